"""Figures. Each function takes data and an `ax`, and computes nothing."""

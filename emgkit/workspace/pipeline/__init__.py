"""Executing a notebook as a stage: its kernel, its inputs and its cores."""

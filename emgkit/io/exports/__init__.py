"""Instruments' text exports, one a module. Each reader returns None for a file that is not its own."""

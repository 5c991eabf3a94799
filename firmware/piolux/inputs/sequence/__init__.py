"""Stored sequences: their format, and playing them from flash."""

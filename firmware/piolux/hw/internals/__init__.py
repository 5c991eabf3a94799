"""What rests on MicroPython's private layouts. Each part checks its assumption first and has a fallback."""

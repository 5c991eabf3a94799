"""Pins, PIO and DMA on CircuitPython, for the drivers. No MicroPython board gets these modules."""

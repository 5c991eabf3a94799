"""The way from a frame to the wire on CircuitPython, where `ulab` does the work of the Thumb kernels."""

"""Per-pixel loops in Thumb assembly. tests/definitions.py defines each one in plain Python.

The inline assembler takes no annotations, so the signatures are in the `.pyi` files. It lacks a few
ARMv6-M instructions; those are constants named after the instruction, placed with `data`.
A kernel checks no bounds, and a count must not be zero unless its comment allows it.
"""

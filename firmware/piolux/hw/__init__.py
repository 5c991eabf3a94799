"""The only code that touches `rp2`, `machine` and registers."""

"""What tells this board from others."""

import machine


def serial_number() -> int:
    """Eight decimal digits, from the id of the flash chip."""
    return int.from_bytes(machine.unique_id(), "big") % 99_999_989  # A prime, so that every byte counts.

"""Thumb kernels as functions, on an emulated CPU."""

from types import SimpleNamespace

from piolux_host import resources
from piolux_host.emulation.chip import Chip
from piolux_host.emulation.ram import Ram, thumb_code

GUARD = 0xA5A5


def load(*files):
    """The kernels of these files, and ways to make their arrays."""
    ram = Ram(Chip())
    code = {}
    for name in files:
        code |= thumb_code(resources.PACKAGE / "kernels" / f"{name}.py")
    return SimpleNamespace(
        **{name: ram.function(machine_code) for name, machine_code in code.items()},
        array=ram.array,
        address=ram.address,
        args=lambda *words: ram.array("I", words),
        plane=lambda content: ram.array("H", [*content, GUARD]),  # A write past the end shows.
    )


def flat(rows):
    return [one for row in rows for one in row]

"""Pixel drivers with exact timing for the Raspberry Pi Pico: `from piolux import SM16705PD`."""

__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    """Load the drivers on first use: the host and the controller import this package without them."""
    if name[0].isupper():
        from piolux.drivers.strip import driver

        return driver(name)
    try:  # MicroPython also asks here for a submodule, and gives up if that raises.
        return __import__("piolux." + name, None, None, ("__name__",))
    except ImportError:
        raise AttributeError(name)

"""A config that leaves next to no RAM, whatever the budget's figures are."""

from piolux.chips.spec import ConfigError
from piolux_host.config import installation
from rig import output


def crowded(spare_bytes, **keys):
    """An installation of the longest two strips that leave `spare_bytes` of the RAM budget."""
    keys.setdefault("chip", "ws2812b")
    for pixels in range(16_000, 0, -100):
        try:
            site = installation.check(
                {"output": [output(name, pin=2 + at, pixels=pixels, **keys) for at, name in enumerate("ab")]}
            )
        except ConfigError:
            continue
        if site.plan.budget.available - site.plan.budget.needed >= spare_bytes:
            return site
    raise AssertionError("no config fits")

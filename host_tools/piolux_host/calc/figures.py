"""What an installation asks of its wires, its supply and its board."""

from piolux.chips import gain
from piolux.chips.spec import Spec
from piolux_host.calc.formulas import OUTPUTS, Result
from piolux_host.config.installation import Installation


def _idle_ma(spec: Spec) -> float:
    """What the chips themselves draw, where a datasheet says."""
    if spec.chip_name not in OUTPUTS:
        return 0
    ratings = OUTPUTS[spec.chip_name]
    return ratings.idd_ma * -(-spec.leds() * spec.colours // (ratings.count * spec.scan))


def figures(installation: Installation) -> Result:
    config, plan, facts = installation.config, installation.plan, installation.board.facts
    result = Result()
    supply_ma = idle_ma = 0.0
    for bank in plan.banks:
        for spec in bank.specs:
            result.add(f"{spec.name}: frame rate of the wire", 1e6 / bank.frame_us, "frames/s")
            if spec.raw:
                continue
            currents = gain.currents_ma(spec, spec.gain)
            if spec.chip_name in OUTPUTS:
                result.add(f"{spec.name}: highest channel", max(currents), "mA", *OUTPUTS[spec.chip_name].range_ma)
            each_ma = [ma * part / 100 for ma, part in zip(currents, spec.balance, strict=False)]
            pixel_ma = max(each_ma) if spec.in_series() else sum(each_ma)
            full_ma = pixel_ma * spec.pixels * spec.group / spec.scan
            result.add(f"{spec.name}: all channels on", full_ma / 1000, "A")
            supply_ma += min(full_ma, spec.max_ma or full_ma)
            idle_ma += _idle_ma(spec)
            if not (spec.channel_ma or (spec.chip.gain and spec.chip.gain.ma)):
                result.notes.append(f"{spec.name}: {spec.chip.ma:g} mA a channel is assumed; set channel_ma")
    supply_ma = min(supply_ma, config.max_ma or supply_ma)
    result.add("LED current, within the limits", supply_ma / 1000, "A")
    if idle_ma:
        result.add("Sunmoon chips' own current", idle_ma / 1000, "A")
    if unknown := sorted({spec.chip_name for spec in config.outputs if not (spec.raw or _idle_ma(spec))}):
        result.notes.append(f"the supply current leaves out what the chips themselves draw: {', '.join(unknown)}")
    result.add("supply current", (supply_ma + idle_ma) / 1000, "A")
    for zone in config.segments:
        if zone.width < zone.pixels:
            result.add(f"{zone.name}: matrix", zone.width, f"x {zone.pixels // zone.width} pixels")
    result.add("RAM", plan.budget.needed, f"bytes of {plan.budget.available}")
    parts = [(what, size) for what, size in plan.budget.parts if size]
    for what, size in parts if len(parts) > 1 else ():
        result.add(f"  for {what}", size, "bytes")
    machines = 4 * facts["pio_blocks"] - facts["radio_state_machines"]
    result.add("state machines", len(plan.blocks), f"of {machines}")
    result.add("DMA channels", plan.dma_channels, f"of {facts['dma_channels']}")
    return result

"""Where each output lies in the universes and in DDP's channels, as a sequencer needs to be told."""

from piolux.config.network_spec import DDP
from piolux.config.records import Config
from piolux_host.reports.text import format_table


def universe_table(config: Config) -> str:
    """Channels count from 1. Empty if no protocol is on."""
    spec = config.network
    if not spec.protocols:
        return ""
    by_universe, by_ddp = spec.protocols != [DDP], DDP in spec.protocols
    host = spec.fixed[0] if spec.fixed else "192.168.4.1" if spec.access_point else f"{spec.name}.local"
    lines = [f"Network input, for a controller at {host} in xLights or FPP:"]
    if by_universe:
        count = f"universe count {spec.universes}, channels per universe {spec.universe_size}"
        lines.append(f"  sACN (E1.31) and Art-Net: start universe {spec.universe}, {count}")
    if by_ddp:
        lines.append(f'  DDP: {spec.size} channels, with "Keep Channel Numbers" off')

    rows = [["output", "channels", "start channel", *["from universe:channel", "to"] * by_universe]]
    start = 0
    for name in spec.outputs or [output.name for output in config.outputs]:
        size = config.input_bytes([name])
        ends = [divmod(at, spec.universe_size) for at in (start, start + size - 1)] * by_universe
        rows.append([name, str(size), str(start + 1), *(f"{spec.universe + n}:{at + 1}" for n, at in ends)])
        start += size
    lines += ["", *format_table(rows)]
    if not spec.outputs and (matrices := [zone.name for zone in config.segments if zone.width < zone.pixels]):
        lines += [
            "",
            f"  This is the wiring's order. To send '{matrices[0]}' row by row, list it in [network] outputs.",
        ]
    return "\n".join(lines)

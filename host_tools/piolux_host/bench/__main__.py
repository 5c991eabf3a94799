"""`make bench`: measure every speed and memory target, and print the tables of docs/performance.md."""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor

from piolux_host import emulation
from piolux_host.bench import captures, loads, streams
from piolux_host.bench.loads import Measured, strips

Row = tuple[str, str, str, bool]  # What, target, measured, met.

_FREE_BYTES, _REPLY_MS = 16 * 1024, 100
_SIXTEEN, _PANEL = "16 x 500 ws2812b", "64 x 32 RGB panel, 8 bits"


def _share(least: float) -> tuple[str, Callable[[Measured], bool]]:
    return f">= {least:g} %", lambda found: found.rate >= least / 100 * found.wire_rate


_LOADS = {
    "8 x 500 SM16714PHT": (strips(8, 500, "sm16714pht"), *_share(98)),
    "8 x 200 SM16705PD": (strips(8, 200, "sm16705pd"), *_share(98)),
    _SIXTEEN: (strips(16, 500, "ws2812b"), *_share(90)),
    "24 x 300 ws2812b": (strips(24, 300, "ws2812b"), *_share(95)),
    "1024 SM16726 at 25 MHz": (
        [{"name": "o0", "chip": "sm16726", "pin": 0, "clock": 1, "pixels": 1024, "clock_hz": 25_000_000}],
        ">= 300 frames/s",
        lambda found: found.rate >= 300,
    ),
    "4096 slots at 750 kbit/s": (
        [{"name": "o0", "chip": "sm17500p", "pin": 0, "baud": 750_000, "pixels": 1024, "order": "rgbw"}],
        *_share(98),
    ),
    _PANEL: (
        [{"name": "o0", "chip": "sm16227", "pin": 0, "clock": 11, "latch": 12, "oe": 13, "width": 64, "height": 32}],
        "refresh >= 400 Hz",
        lambda found: found.wire_rate >= 400,
    ),
}


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join({True: "yes", False: "NO"}[c] if isinstance(c, bool) else str(c) for c in row) + " |")
    print(flush=True)


def _load_rows(found: dict[str, Measured]) -> list[Row]:
    rows = []
    for name, (_, target, meets) in _LOADS.items():
        one = found[name]
        figure = f"{one.rate:.1f} frames/s"
        if name == _PANEL:
            figure = f"{one.wire_rate:.0f} Hz, with {one.rate:.0f} new frames/s"
        elif one.wire_rate:
            figure += f", {100 * one.rate / one.wire_rate:.1f} % of {one.wire_rate:.1f}"
        rows.append((name, target, "; ".join([figure, *one.problems]), meets(one) and not one.problems))
    return rows


def _general_rows(
    found: dict[str, Measured], stock: float, rates: dict[str, float], sizes: list[Measured]
) -> list[Row]:
    ours = found[_SIXTEEN].rate * found[_SIXTEEN].pixels
    slowest = min(rates, key=lambda name: rates[name])
    free, reply = min(one.free_bytes for one in found.values()), max(one.reply_ms for one in found.values())
    slopes = [(b.cycles[3] - a.cycles[3]) / (b.pixels - a.pixels) for a, b in zip(sizes, sizes[1:], strict=False)]
    fixed = sizes[0].cycles[3] - slopes[0] * sizes[0].pixels
    return [
        (
            "Pixels a second, against `neopixel`",
            ">= 50 x",
            f"{ours:,.0f} against {stock:,.0f}: {ours / stock:.0f} x",
            ours >= 50 * stock,
        ),
        (
            f"Slowest of {len(rates)} effects on 8 x 500 RGB",
            ">= 40 frames/s",
            f"{slowest}, {rates[slowest]:.1f} frames/s",
            rates[slowest] >= 40,
        ),
        (
            f"Cycles per added pixel, {' to '.join(f'{one.pixels:,}' for one in sizes)}",
            "flat within 5 %",
            f"{' and '.join(f'{slope:.0f}' for slope in slopes)}, beside {fixed / 1000:.0f} k a frame",
            max(slopes) <= 1.05 * min(slopes),
        ),
        ("Least free heap", ">= 16 KB", f"{free / 1024:.1f} KB", free >= _FREE_BYTES),
        (
            "Slowest of `status`, `brightness`, `effect`, `save`, `help` under load",
            f"<= {_REPLY_MS} ms",
            f"{reply:.0f} ms",
            reply <= _REPLY_MS,
        ),
    ]


def _board_rows() -> list[Row]:
    with ProcessPoolExecutor() as pool:
        rates, streamed, stock = pool.submit(loads.effects), pool.submit(streams.measure), pool.submit(loads.neopixel)
        running = {name: pool.submit(loads.rainbow, load[0]) for name, load in _LOADS.items()}
        smaller = [pool.submit(loads.rainbow, strips(16, pixels, "ws2812b"), False) for pixels in (50, 200)]
    found = {name: future.result() for name, future in running.items()}
    _table(
        ("Installation", "Draw", "Colour", "Framing", "Whole pass", "Free heap", "Slowest reply"),
        [
            (
                name,
                *(f"{c / 1000:,.0f} k" for c in one.cycles),
                f"{one.free_bytes // 1024} KB",
                f"{one.reply_ms:.0f} ms",
            )
            for name, one in found.items()
        ],
    )
    sizes = [future.result() for future in smaller] + [found[_SIXTEEN]]
    return _load_rows(found) + _general_rows(found, stock.result(), rates.result(), sizes) + streamed.result()


def main() -> int:
    rows = []
    if emulation.default_engine() == "micropython":
        rows = _board_rows()
    else:
        print(f"The board's figures are skipped: {emulation.NO_IMAGE}\n")
    for kind, seconds, megabytes in captures.measure():
        figure, met = f"{seconds:.1f} s, {megabytes:.0f} MB", seconds < 30 and megabytes < 1000
        rows.append((f"`piolux check`, ten million edges of {kind}", "< 30 s, < 1 GB", figure, met))
    _table(("What", "Target", "Measured", "Met"), rows)
    return 0 if all(row[3] for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())

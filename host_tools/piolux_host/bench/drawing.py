"""The frame rate of text, and of the two ways to write an effect of one's own."""

from collections.abc import Callable

from piolux_host.bench import Row
from piolux_host.bench.meter import Meter, frame_rate, strips

_PIXELS = 300
_OWN = {
    "plain": "def pixel(x, y, t):\n    return 255, x & 255, 0",
    "wheel": "def pixel(x, y, t):\n    return hsv(x / WIDTH + t / 4)",
    "ripple": "def draw(row, fx):\n    row.ramp(row.level, -fx.phase, row.step)\n    row.bell(row.level)\n"
    "    row.gradient(fx.phase, 0)\n    row.dim()",
}
_FILES = {f"/effects/{name}.py": source.encode() for name, source in _OWN.items()}
_LEAST_TEXT_RATE, _LEAST_PIXEL_RATE, _LEAST_DRAW_RATE = 30, 4000, 35


def _rate(meter: Meter, command: str, stretch: int) -> float:
    meter.type(command)
    return frame_rate(meter.watch(1, stretch)[0].frames)


def _row(meter: Meter, what: str, least: float, measured: float, unit: str) -> Row:
    problems = meter.problems()
    figure = "; ".join([f"{measured:,.0f} {unit}", *problems])
    return what, f">= {least:,} {unit}", figure, measured >= least and not problems


def _text() -> list[Row]:
    wall = {"name": "wall", "parts": ["o0", "o1", "o2", "o3"], "width": 32, "wiring": "columns", "serpentine": True}
    with Meter(strips(4, 256), segment=[wall]) as meter:
        rate = _rate(meter, 'effect wall text "Hello, World" palette=rainbow', 2)
        return [_row(meter, "Scrolling text on a mapped 32 x 32 matrix", _LEAST_TEXT_RATE, rate, "frames/s")]


def _own() -> list[Row]:
    rows = []
    with Meter(strips(1, _PIXELS), _FILES) as meter:
        for name, what in (("plain", "Own `pixel`, whole numbers"), ("wheel", "Own `pixel`, `hsv` and fractions")):
            rate = _PIXELS * _rate(meter, f"effect all {name}", 8)
            rows.append(_row(meter, what, _LEAST_PIXEL_RATE, rate, "pixels/s"))
    with Meter(strips(16, 500), _FILES) as meter:
        rate = _rate(meter, "effect all ripple", 2)
        return [*rows, _row(meter, "Own `draw`, four operations, 16 x 500", _LEAST_DRAW_RATE, rate, "frames/s")]


ROWS: dict[str, Callable[[], list[Row]]] = {"text": _text, "own-effects": _own}

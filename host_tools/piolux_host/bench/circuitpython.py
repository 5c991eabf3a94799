"""On the CircuitPython image: the drivers beside `neopixel`, and Adafruit's NeoPxl8 beside the controller."""

from collections.abc import Callable

from piolux_host import models
from piolux_host.bench import Row
from piolux_host.bench.meter import Meter, frame_rate, new_frames, strips
from piolux_host.bundling import library
from piolux_host.emulation.circuitpython import CircuitPythonBoard, adafruit_files
from piolux_host.models.report import Frame

_PIXELS, _BITS, _OUTPUTS, _FRAMES = 500, 24, 8, 12
_MOST_RATIO = 1.5
_PATIENCE_MS = 60_000

_BOTH_DRIVERS = f"""
import board, gc, neopixel, piolux
numbers = [at * 0x010305 & 0xFFFFFF for at in range({_PIXELS})]
tuples = [(one >> 16, one >> 8 & 255, one & 255) for one in numbers]
def one_by_one(strip, colours):
    for at in range({_PIXELS}):
        strip[at] = colours[at]
def at_once(strip, colours):
    strip[:] = colours
def run(strip, way, colours):
    gc.collect()
    for frame in range({_FRAMES}):
        colours.append(colours.pop(0))
        way(strip, colours)
        strip.show()
stock = neopixel.NeoPixel(board.GP2, {_PIXELS}, auto_write=False)
ours = piolux.WS2812B(board.GP3, {_PIXELS})
"""
_WAYS = {
    "tuples one by one": ("one_by_one, tuples", 100),
    "0xRRGGBB one by one": ("one_by_one, numbers", 100),
    "a slice": ("at_once, tuples", 100),
    "tuples one by one, half bright": ("one_by_one, tuples", 50),
}
# With this period, every frame differs from the one before.
_NEOPXL8 = f"""
import board
from adafruit_led_animation.animation.rainbow import Rainbow
from adafruit_neopxl8 import NeoPxl8
rainbow = Rainbow(NeoPxl8(board.GP0, {_OUTPUTS * _PIXELS}, auto_write=False), speed=0, period=1)
"""


def _frames_on(board: CircuitPythonBoard, pin: int, code: str) -> list[Frame]:
    """The frames that this code sends. Adafruit's timing is not judged."""
    board.wires.clear()
    board.execute(code, _PATIENCE_MS)
    board.run(40)
    trace = board.wires.trace(pin)
    frames = new_frames(models.decode("ws2812b", {"data": trace}, pixels=_PIXELS))
    if (len(frames) + 1, len(trace.rising_ns)) != (_FRAMES, _FRAMES * _PIXELS * _BITS):
        raise RuntimeError(f"{_FRAMES} frames came as {len(frames) + 1} different ones, of {len(trace.rising_ns)} bits")
    return frames


def _against_neopixel() -> list[Row]:
    """From one frame's start on the wire to the next, in a loop that sets every pixel and shows it."""
    rows = []
    with CircuitPythonBoard(library.files(circuitpython=True) | adafruit_files("neopixel")) as board:
        board.execute(_BOTH_DRIVERS, _PATIENCE_MS)
        for title, (arguments, percent) in _WAYS.items():
            board.execute(f"stock.brightness, ours.brightness = {percent / 100}, {percent}")
            stock_ms = 1000 / frame_rate(_frames_on(board, 2, f"run(stock, {arguments})"))
            our_ms = 1000 / frame_rate(_frames_on(board, 3, f"run(ours, {arguments})"))
            what = f"CircuitPython: set and show {_PIXELS} RGB pixels, {title}"
            measured = f"{our_ms:.1f} ms against {stock_ms:.1f}: {our_ms / stock_ms:.2f} x"
            rows.append((what, f"<= {_MOST_RATIO} x `neopixel`", measured, our_ms <= _MOST_RATIO * stock_ms))
    return rows


def _against_neopxl8() -> list[Row]:
    """Theirs draws from a table, at full brightness. Ours also applies gamma, dithering and a power limit."""
    with CircuitPythonBoard(adafruit_files("neopxl8", "pioasm", "led-animation")) as board:
        board.execute(_NEOPXL8, _PATIENCE_MS)
        theirs = frame_rate(_frames_on(board, 0, f"for _ in range({_FRAMES}): rainbow.animate()"))
    with Meter(strips(_OUTPUTS, _PIXELS)) as meter:
        meter.type("effect all rainbow")
        ours = min(frame_rate(new_frames(report)) for report in meter.watch())
    what = f"{_OUTPUTS} x {_PIXELS} rainbow, against NeoPxl8 with LED_Animation"
    return [(what, ">= 1 x", f"{ours:.1f} frames/s against {theirs:.1f}: {ours / theirs:.2f} x", ours >= theirs)]


ROWS: dict[str, Callable[[], list[Row]]] = {"drivers": _against_neopixel, "neopxl8": _against_neopxl8}

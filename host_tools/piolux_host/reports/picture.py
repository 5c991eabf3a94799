"""Draw the LEDs and waveforms of an installation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from piolux.chips.spec import Spec
from piolux.config.records import NO_CELL, Config, Zone
from piolux_host.reports.text import format_quantity
from piolux_host.trace import Trace

Light = NDArray[np.float64]  # Of an output: a row per LED on the wire, a column per logical channel, from 0 to 1.

WIDTH = 960
_LABEL, _MARGIN, _WAVE = 150, 12, 22
_BACK, _TEXT, _DIM, _LINE = (14, 14, 18), (225, 225, 230), (140, 140, 150), (90, 220, 140)
_TEXT_HEIGHT = 13
_FONT = ImageFont.load_default(_TEXT_HEIGHT)
_LEAST_PITCH, _MOST_PITCH = 4, 13  # From one LED's dot to the next.
_UNLIT = 30  # No channel is drawn darker, so that an unlit LED still shows.
_MATRIX_HEIGHT = 30  # Dots of at least this height may stand beside others.
# The light of the channels R, G, B, W and Y, and of a lone channel.
_TINTS = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, 0.62, 0.26)])
_MONO = np.array([(1, 0.8, 0.45)])


@dataclass(frozen=True)
class Scope:
    """Some wires of one output over a short time."""

    title: str
    wires: Mapping[str, Trace]


def _screen_colours(light: Light) -> NDArray[np.uint8]:
    mixed = light @ (_MONO if light.shape[1] == 1 else _TINTS[: light.shape[1]])
    mixed /= np.maximum(1, mixed.max(axis=1, keepdims=True))
    return np.rint(255 * mixed ** (1 / 2.2)).astype(np.uint8)


def _pixels(spec: Spec, leds: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """An output as sources number it, with the first LED of each group."""
    return leds[spec.skip :: spec.group][:: -1 if spec.reverse else 1]


def _matrix(zone: Zone, colours: Mapping[str, NDArray[np.uint8]]) -> NDArray[np.uint8]:
    runs = [colours[name][first : first + count][:: -1 if reverse else 1] for name, first, count, reverse in zone.runs]
    pixels = np.concatenate(runs)
    cells = np.arange(len(pixels)) if zone.cells is None else np.array(zone.cells)
    grid = np.zeros((zone.pixels // zone.width, zone.width, 3), np.uint8)
    grid.reshape(-1, 3)[cells[cells != NO_CELL]] = pixels[cells != NO_CELL]
    if zone.serpentine:
        grid[1::2] = grid[1::2, ::-1]
    return grid


def _grids(config: Config, lights: Mapping[str, Light]) -> Iterator[tuple[str, NDArray[np.uint8]]]:
    """Each matrix segment, then each output that those do not wholly show: a strip in the order of its wire."""
    leds = {name: _screen_colours(light) for name, light in lights.items()}
    colours = {spec.name: _pixels(spec, leds[spec.name]) for spec in config.outputs}
    hidden = {spec.name: np.zeros(spec.pixels, bool) for spec in config.outputs}
    for zone in config.segments:
        if zone.pixels > zone.width:
            for name, first, count, _ in zone.runs:
                hidden[name][first : first + count] = True
            yield zone.name, _matrix(zone, colours)
    for spec in config.outputs:
        if not hidden[spec.name].all():
            yield spec.name, colours[spec.name].reshape(-1, spec.width, 3) if spec.width else leds[spec.name][None]


def _dots(grid: NDArray[np.uint8]) -> Image.Image:
    """A strip too long for the page wraps."""
    room = WIDTH - _LABEL - _MARGIN
    pitch = max(_LEAST_PITCH, min(_MOST_PITCH, room // grid.shape[1]))
    across = min(grid.shape[1], room // pitch)
    rows = [row[at : at + across] for row in grid for at in range(0, len(row), across)]
    image = Image.new("RGB", (across * pitch, len(rows) * pitch), _BACK)
    draw = ImageDraw.Draw(image)
    for y, row in enumerate(rows):
        for x, colour in enumerate(np.maximum(row, _UNLIT).tolist()):
            box = (x * pitch, y * pitch, (x + 1) * pitch - 2, (y + 1) * pitch - 2)
            draw.rounded_rectangle(box, pitch // 3, tuple(colour))
    return image


def _stack(parts: list[Image.Image]) -> Image.Image:
    image = Image.new("RGB", (WIDTH, sum(part.height for part in parts)), _BACK)
    y = 0
    for part in parts:
        image.paste(part, (0, y))
        y += part.height
    return image


def leds(config: Config, lights: Mapping[str, Light]) -> Image.Image:
    labelled = [(name, _dots(grid)) for name, grid in _grids(config, lights)]
    places, x, y, bottom = [], 0, _MARGIN, _MARGIN
    for _, dots in labelled:  # Matrices stand side by side while they fit.
        if dots.height < _MATRIX_HEIGHT or x + _LABEL + dots.width > WIDTH:
            x, y = 0, bottom
        places.append((x, y))
        bottom = max(bottom, y + max(dots.height, _TEXT_HEIGHT) + 7)
        x = x + _LABEL + dots.width if dots.height >= _MATRIX_HEIGHT else WIDTH
    image = Image.new("RGB", (WIDTH, bottom + _MARGIN // 2), _BACK)
    for (name, dots), (x, y) in zip(labelled, places, strict=True):
        ImageDraw.Draw(image).text((x + _LABEL - _MARGIN, y - 2), name[:18], _TEXT, _FONT, anchor="ra")
        image.paste(dots, (x + _LABEL, y))
    return image


def _waves(scope: Scope) -> Image.Image:
    image = Image.new("RGB", (WIDTH, _WAVE * (len(scope.wires) + 1) + _MARGIN), _BACK)
    draw = ImageDraw.Draw(image)
    draw.text((_MARGIN, 2), scope.title, _TEXT, _FONT)
    for row, (name, trace) in enumerate(scope.wires.items(), 1):
        top, span_ns = row * _WAVE + 2, trace.end_ns - trace.start_ns
        draw.text((_LABEL - _MARGIN, top), name, _DIM, _FONT, anchor="ra")
        times = np.concatenate(([trace.start_ns], np.repeat(trace.edges_ns, 2), [trace.end_ns]))
        xs = _LABEL + (times - trace.start_ns) / span_ns * (WIDTH - _LABEL - _MARGIN)
        ys = top + (_WAVE - 8) * (1 - (trace.initial + np.arange(len(times)) // 2) % 2)
        draw.line(list(zip(xs.tolist(), ys.tolist(), strict=True)), _LINE)
    draw.text((WIDTH - _MARGIN, 2), f"{format_quantity(round(span_ns))} across", _DIM, _FONT, anchor="ra")
    return image


def overview(config: Config, lights: Mapping[str, Light], scopes: list[Scope]) -> Image.Image:
    return _stack([leds(config, lights), *map(_waves, scopes)])

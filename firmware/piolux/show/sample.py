"""What the outputs show, as screen colours."""

from piolux.config.records import MAX_PIECE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from piolux.engine.output import Output
    from piolux.show.show import Show


def sample(show: "Show", output: "Output", rgb: "array | bytearray | memoryview", first: int, step: int) -> int:
    """Write R G B of every `step`-th pixel from `first`, before gamma and brightness. Returns how many fitted."""
    values, colours = output.scratch, output.spec.colours
    apart = int(colours > 1)  # A lone channel is grey.
    count, painted = min(len(rgb) // 3, (output.spec.pixels - first + step - 1) // step), None
    for index in range(count):
        pixel = first + index * step
        section = output.sections[pixel // MAX_PIECE]
        if section is not painted:
            show.paint_now(section.paint, section)
            painted = section
        at = (pixel - section.first) * colours
        white = values[at + 3] + (values[at + 4] if colours > 4 else 0) if colours > 3 else 0
        rgb[3 * index] = min(255, values[at] + white >> 8)
        rgb[3 * index + 1] = min(255, values[at + apart] + white >> 8)
        rgb[3 * index + 2] = min(255, values[at + 2 * apart] + white >> 8)
    return max(0, count)

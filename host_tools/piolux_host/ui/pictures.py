"""Puts pictures and descriptions of the built-in effects into the page: `python -m piolux_host.ui.pictures`.

Each picture is one cycle of the real effect, as the chip model reads it from an emulated board's wire.
"""

import base64
import io
import json
import re
from typing import Any

import numpy as np
from PIL import Image

from piolux.effects import EFFECTS, TEXT, guide
from piolux_host import emulation
from piolux_host.config import installation
from piolux_host.simulation import probe, session
from piolux_host.ui import page

LINE = re.compile(r"(?m)^const BUILT_IN = (.*);$")
# The page's style sheet has these three numbers too.
_PIXELS, _FRAMES, _CYCLE_MS = 16, 32, 4000
_RUN_MS = 8  # Long enough to draw and send a frame.
_UNLIT = 24  # The level at which a dark LED is drawn, so that it can be seen.
_KEPT_BITS = 0xF8  # Fewer shades make a smaller picture.


def descriptions() -> dict[str, dict[str, Any]]:
    names = [*(name for name in EFFECTS if name not in ("count", "order")), TEXT, "count", "order"]
    effects = {name: {"about": guide.summary(name), "takes": list(guide.parameters(name))} for name in names}
    return {
        name: facts | ({"row": _FRAMES * list(EFFECTS).index(name)} if name in EFFECTS else {})
        for name, facts in effects.items()
    }


def _rows() -> list[Any]:
    site = installation.check({"gamma": 1, "output": {"name": "strip", "chip": "ws2812b", "pin": 0, "pixels": _PIXELS}})
    spec = site.config.outputs[0]
    rows: list[Any] = []
    with emulation.start(site, "cpython") as board:
        for name in EFFECTS:
            session.type_commands(board, [f"effect strip {name}"])
            for _ in range(_FRAMES):
                board.run(_RUN_MS)
                report = probe.observe(board, spec)
                rows.append(session.light(spec, report) if report.shown else rows[-1])
                board.wires.clear()
                board.chip.skip(_CYCLE_MS / _FRAMES - _RUN_MS)
    return rows


def main() -> None:
    rows = np.maximum(_UNLIT, 255 * np.array(_rows())).astype(np.uint8) & _KEPT_BITS
    png = io.BytesIO()
    Image.fromarray(rows).save(png, "PNG", optimize=True)
    picture = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    data = json.dumps({"rows": len(rows), "effects": descriptions(), "picture": picture}, separators=(",", ":"))
    page.SOURCE.write_text(LINE.sub(lambda _: f"const BUILT_IN = {data};", page.SOURCE.read_text("utf-8")), "utf-8")
    print(f"wrote {page.SOURCE}: {len(page.compressed())} bytes compressed")


if __name__ == "__main__":
    main()

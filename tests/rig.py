"""An emulated installation with a chip model on every output."""

import numpy as np
import pytest

from piolux_host import emulation
from piolux_host.config import installation
from piolux_host.config.boards import all_boards
from piolux_host.simulation import probe


def output(name, chip, pin, **keys):
    return {"name": name, "chip": chip, "pin": pin, **keys}


def distinct(values):
    """Each run of equal values once."""
    return [value for index, value in enumerate(values) if not index or value != values[index - 1]]


def skip_without_image(board, engine="micropython"):
    if engine == "micropython" and not emulation.image_of(all_boards()[board]):
        pytest.skip(emulation.no_image(all_boards()[board]))


class Rig:
    """`config` is the parsed TOML. Gamma is 1 unless it says otherwise, so values arrive bit for bit."""

    def __init__(self, config, engine="cpython", files=None, lan=None, attach=None):
        self.installation = installation.check({"gamma": 1.0, **config})
        self.specs = {spec.name: spec for spec in self.installation.config.outputs}
        self.board = emulation.start(self.installation, engine, files or {}, lan, attach)
        self.wires = self.board.wires

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.board.close()

    def ok(self, *lines):
        """Run commands that must succeed; returns the last reply without its `ok`."""
        for line in lines:
            reply = self.board.command(line)
            assert reply.split("\n")[-1] == "ok", f"{line}: {reply}"
        return reply[:-3]

    def error(self, line):
        reply = self.board.command(line)
        assert reply.startswith("error: "), f"{line}: {reply}"
        return reply

    def settle(self):
        """Let the last change reach the LEDs."""
        self.board.run(8 + 5 * max(bank.frame_us for bank in self.installation.plan.banks) / 1000)

    def report(self, name, **options):
        """The model's report on all edges since power-on or `wires.clear()`, which must hold no violation."""
        report = probe.observe(self.board, self.specs[name], **options)
        assert report.violations == [], report.violations[:3]
        return report

    def frames(self, name):
        """Every frame shown, indexed by frame, pixel and logical channel."""
        return np.array([probe.levels(self.specs[name], frame) for frame in self.report(name).shown], dtype=int)

    def lit(self, name):
        """What the output shows once settled, as a list of pixels."""
        self.settle()
        return self.frames(name)[-1].tolist()

    def power_cycle(self):
        self.board.power_cycle()
        self.wires.clear()
        self.board.wait_for_console()

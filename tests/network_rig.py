"""Emulated boards on a LAN."""

from piolux.config.network_spec import PORTS
from piolux_host.senders.network import Sender
from rig import Rig, skip_without_image

WIFI = {"ssid": "home", "password": "correct horse"}
BOARDS = ("pico_w", "w5500_evb_pico")


def network_config(board, strips, **network):
    return {"board": board, "output": strips, "network": {**(WIFI if board == "pico_w" else {}), **network}}


class NetworkRig(Rig):
    """Skips the test without the board's image. `address` waits until the board has one. Use it in `with`."""

    def __init__(self, config, engine="cpython", files=None, lan=None, attach=None):
        skip_without_image(config["board"], engine)
        super().__init__(config, engine, files, lan, attach)
        self.lan = self.board.lan
        self.port = self.lan.port(self.board)
        self._senders = {}

    @property
    def address(self):
        return self.lan.address(self.board)

    def send(self, protocol, *packets, to=None):
        """Put packets on the LAN back to back. They arrive once the board runs."""
        to = to or self.address
        for packet in packets:
            self.lan.computer.send(to, PORTS[protocol], packet)

    def stream(self, protocol, frame):
        spec = self.installation.config.network
        sender = self._senders.setdefault(protocol, Sender(protocol, spec.universe, spec.universe_size))
        self.send(protocol, *sender.packets(frame))

    def shown(self):
        """The bytes that all outputs show once settled, in the order of a frame."""
        self.board.run(15)
        self.settle()
        return b"".join(bytes(self.frames(name)[-1].ravel().tolist()) for name in self.specs)

    def status(self, task="network stream"):
        return next(line for line in self.ok("status").split("\n") if line.startswith(task + ": ")).partition(": ")[2]

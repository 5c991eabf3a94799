"""Builds the network input. It leaves the heap once that runs."""

from array import array

from piolux.config.network_spec import ARTNET, DDP, PORTS, SACN
from piolux.hw.internals.lwip import tap
from piolux.hw.internals.valve_setup import make_valve
from piolux.hw.memory import addressof, kernel_args, octets
from piolux.hw.nic import MICROSECONDS
from piolux.inputs.network.frames import UDP_HEADER, Frames
from piolux.inputs.network.receiver import NetworkReceiver
from piolux.kernels import assembler, protocols
from piolux.kernels.datagrams import LONGEST_DATAGRAM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.config.network_spec import NetworkSpec
    from piolux.inputs.network.link import Link
    from piolux.show.feed import Feed


def open_receiver(spec: "NetworkSpec", link: "Link", feed: "Feed") -> NetworkReceiver:
    """For a config that has a protocol on."""
    receiver = NetworkReceiver(spec, link, feed, _frames(spec))
    _listen(receiver, spec, link)
    return receiver


def _frames(spec: "NetworkSpec") -> Frames:
    frames, size = Frames(), (spec.size + 15) & ~15
    frames.frame = octets(size)
    frames.draft = octets(size + assembler.SLOT_BYTES * spec.universes)
    frames.whole_draft = kernel_args((0, len(frames.draft)))
    frames.room = octets(UDP_HEADER + LONGEST_DATAGRAM + 2)
    frames.poller = octets(4)
    frames.signatures = array("B", protocols.SIGNATURES)
    draft = addressof(frames.draft)
    values = [0] * (assembler.SETTINGS // 4)
    values += [addressof(frames.signatures), MICROSECONDS, addressof(frames.poller), draft + size, spec.universe]
    values += [spec.universes, spec.universe_size, spec.size, draft, addressof(frames.frame), 1]
    frames.state = kernel_args(values + [0] * (assembler.COUNTS // 4 + assembler.TAKE - len(values)))
    return frames


def _listen(receiver: NetworkReceiver, spec: "NetworkSpec", link: "Link") -> None:
    """Give the receiver its sockets: the tap in lwIP if this MicroPython is of the known kind, or else plain ones."""
    known = {SACN: protocols.sacn, ARTNET: protocols.artnet, DDP: protocols.ddp}
    parsers: "dict[int, Any]" = {PORTS[name]: known[name] for name in spec.protocols}
    frames, bound = receiver.frames, None
    try:
        valve = make_valve(link.interface, link.wired)
    except ValueError:
        valve = None
    try:
        raw, receiver.kept = tap(parsers, frames.state, frames.room, valve.args if valve else None)
        receiver.sockets.append(raw)
        receiver.valve = valve
    except (ValueError, OSError):
        from piolux.inputs.network.plain import PlainSockets

        plain = receiver.plain = PlainSockets(parsers, frames)
        receiver.sockets += plain.sockets.values()
        bound = plain.sockets.get(PORTS[ARTNET])
    if ARTNET in spec.protocols:
        from piolux.inputs.network.artnet_node import Node

        receiver.node = Node(spec, link, bound)
        receiver.sockets.append(receiver.node.socket)

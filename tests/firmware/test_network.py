"""sACN, Art-Net and DDP, from packets on the LAN to edges on the wires."""

import random

import pytest

from network_rig import NetworkRig, network_config
from piolux_host.emulation.lan import packets
from piolux_host.emulation.lan.switch import Lan
from piolux_host.senders.network import (
    ART_POLL,
    ART_SYNC,
    PREVIEW,
    TERMINATED,
    Sender,
    art_dmx,
    ddp,
    sacn,
    sacn_group,
    sacn_sync,
)
from rig import distinct, output

PROTOCOLS = ("sacn", "artnet", "ddp")
OTHER_CID = bytes(range(15)) + b"\xff"
RED = bytes([255, 0, 0]) * 6


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


@pytest.fixture
def start():
    """By default six pixels in three universes of six channels, red until a stream comes."""
    rigs = []

    def boot(strips=None, more=None, board="w5500_evb_pico", lan=None, attach=None, **network):
        if strips is None:
            strips, network = [output("a", "ws2812b", 2, pixels=6)], {"universe_size": 6, **network}
            more = {"startup": "fill all red", **(more or {})}
        rigs.append(NetworkRig(network_config(board, strips, **network) | (more or {}), lan=lan, attach=attach))
        assert rigs[-1].address
        return rigs[-1]

    yield boot
    for rig in rigs:
        rig.board.close()


def distinct_frames(rig, name="a"):
    """What the output has shown since `wires.clear()`, without repeats."""
    rig.board.run(15)
    rig.settle()
    return distinct([bytes(frame.ravel().tolist()) for frame in rig.frames(name)])


@pytest.mark.parametrize("size", [510, 512])
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_universes_fill_strips_and_a_dmx_line_bit_for_bit(start, protocol, size):
    outputs = [output("a", "ws2812b", 2, pixels=400), output("b", "sk6812", 4, pixels=99)]
    rig = start([*outputs, output("c", "sm17500p", 6, pixels=100)], universe=15, universe_size=size)
    frame = noise(rig.installation.config.network.size)
    rig.stream(protocol, frame)
    assert rig.shown() == frame
    assert "frames, 0 packets dropped; universes 15 to 18" in rig.status()


def test_full_universes_lose_their_last_two_channels_at_510(start):
    rig = start([output("a", "ws2812b", 2, pixels=200)])
    first, second = noise(512, 1), noise(512, 2)
    rig.send("sacn", sacn(1, first), sacn(2, second))
    assert rig.shown() == first[:510] + second[:90]


def test_only_the_chosen_outputs_are_filled(start):
    outputs = [output(name, "ws2812b", pin, pixels=2) for pin, name in enumerate("abc")]
    rig = start(outputs, outputs=["c", "a"])
    rig.stream("ddp", b"CCCCCCaaaaaa")
    assert rig.shown() == b"aaaaaa" + bytes(6) + b"CCCCCC"


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
def test_a_frame_shows_whole_when_its_universes_trickle_in(start, protocol, order):
    rig, sender, frames = start(), Sender(protocol, universe_size=6), [noise(18, seed) for seed in range(4)]
    rig.wires.clear()
    for frame in frames:
        parts = sender.packets(frame)
        for index in order:
            rig.send(protocol, parts[index])
            rig.board.run(8)
    assert distinct_frames(rig) == frames


@pytest.mark.parametrize("lost", [0, 1, 2])
def test_a_lost_packet_neither_freezes_nor_shifts_the_frames(start, lost):
    rig, sender, frames = start(), Sender("sacn", universe_size=6), [noise(18, seed) for seed in range(4)]
    rig.wires.clear()
    for number, frame in enumerate(frames):
        rig.send("sacn", *[part for index, part in enumerate(sender.packets(frame)) if (number, index) != (1, lost)])
        rig.board.run(25)
    patched = frames[1][: 6 * lost] + frames[0][6 * lost :][:6] + frames[1][6 * lost + 6 :]
    assert distinct_frames(rig) == [frames[0], patched, *frames[2:]]
    assert "4 sACN frames (1 incomplete)" in rig.status()


def test_a_source_that_never_pauses_and_sends_one_universe_still_shows(start):
    rig = start()
    rig.wires.clear()
    for number in range(1, 9):
        rig.send("artnet", art_dmx(1, bytes([number]) * 6))
        rig.board.run(6)
    assert [frame[0] for frame in distinct_frames(rig)] == list(range(1, 9))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_data_waits_for_the_sync_and_not_for_ever(start, protocol):
    rig, sender = start(hold=True), Sender(protocol, universe_size=6, sync=7)

    def data_and_sync(frame):
        if protocol == "ddp":  # As xLights does it: the push is a broadcast of its own.
            return [ddp(9, frame[9:], push=False), ddp(0, frame[:9], push=False)], ddp(0, b"")
        *data, sync = sender.packets(frame)
        return data, sync

    shown = None
    for seed in range(3):
        data, sync = data_and_sync(noise(18, seed))
        rig.send(protocol, *data)
        rig.board.run(100)
        assert seed == 0 or rig.shown() == shown
        rig.send(protocol, sync, to="255.255.255.255")
        assert rig.shown() == (shown := noise(18, seed))
    rig.send(protocol, *data_and_sync(noise(18, 9))[0])
    rig.board.run(20)
    rig.board.chip.skip(4000)
    assert rig.shown() == noise(18, 9)


def test_a_sync_for_another_universe_or_from_another_desk_releases_nothing(start):
    rig = start(sync_universe=7, universe=1)
    rig.send("sacn", sacn(1, b"first.", 1, sync=7))
    rig.send("sacn", sacn_sync(7), to=sacn_group(7))
    rig.send("sacn", sacn(1, b"second", 2, sync=7), sacn_sync(8))
    assert rig.shown()[:6] == b"first."
    rig.send("artnet", art_dmx(2, b"third."), ART_SYNC)
    rig.board.run(20)
    rig.send("artnet", art_dmx(2, b"fourth"))
    rig.lan.computer.send_ip(packets.udp(packets.Datagram("192.168.7.99", 6454, rig.address, 6454, ART_SYNC)))
    assert rig.shown()[6:12] == b"third."


def test_ddp_changes_a_part_skips_a_timecode_and_names_a_surplus(start):
    rig = start()
    rig.send("ddp", ddp(0, b"a" * 18))
    timed = ddp(4, b"bbb")
    rig.send("ddp", bytes([timed[0] | 0x10]) + timed[1:10] + b"time" + timed[10:], ddp(16, b"cccc"), ddp(99, b"d"))
    assert rig.shown() == b"aaaabbbaaaaaaaaacc"
    assert "DDP reached channel 100, and the outputs take 18" in rig.status()


def test_the_highest_priority_wins_until_it_ends_or_falls_silent(start):
    rig, sequence = start(timeout=60), iter(range(200))

    def shown_after(data, **fields):
        rig.send("sacn", sacn(1, data, next(sequence), **fields))
        return rig.shown()[:6]

    assert shown_after(b"normal") == b"normal"
    assert shown_after(b"equal.", cid=OTHER_CID) == b"normal"
    assert shown_after(b"higher", cid=OTHER_CID, priority=101) == b"higher"
    assert shown_after(b"normal") == b"higher"
    assert shown_after(b"ending", cid=OTHER_CID, options=TERMINATED) == b"higher"  # No flash of the show between.
    assert shown_after(b"normal") == b"normal"
    assert shown_after(b"lowest", cid=OTHER_CID, priority=0) == b"normal"
    rig.board.chip.skip(2500)
    assert shown_after(b"lowest", cid=OTHER_CID, priority=0) == b"lowest"
    assert "3 packets dropped (3 outranked)" in rig.status()


@pytest.mark.parametrize(
    ("protocol", "before", "after", "taken"),
    [
        ("sacn", 50, 50, False),
        ("sacn", 50, 31, False),
        ("sacn", 50, 30, True),
        ("sacn", 255, 0, True),
        ("sacn", 2, 250, False),
        ("artnet", 50, 49, False),
        ("artnet", 50, 50, True),
        ("artnet", 5, 0, True),
        ("artnet", 255, 1, True),
    ],
)
def test_sequence_numbers(start, protocol, before, after, taken):
    rig, packet = start(), {"sacn": sacn, "artnet": art_dmx}[protocol]
    rig.send(protocol, packet(1, b"before", before), packet(1, b"after.", after))
    assert rig.shown()[:6] == (b"after." if taken else b"before")
    assert ("(1 out of order)" in rig.status()) != taken


def test_what_is_dropped_is_counted_by_cause_and_takes_nothing(start):
    rig = start()
    good = sacn(1, b"levels")
    rig.send("sacn", sacn(1, b"levels", options=PREVIEW), sacn(1, b"ranks.", start_code=0xDD), good[:-1], b"")
    rig.send("sacn", sacn(4, b"levels"), sacn(63999, b"levels"))
    wrong_sum = packets.udp(packets.Datagram("192.168.7.1", 9, rig.address, 5568, good))
    rig.lan.computer.send_ip(wrong_sum._replace(payload=wrong_sum.payload[:-1] + b"?"))
    rig.lan.computer.send_ip(packets.udp(packets.Datagram("192.168.7.1", 9, rig.address, 5569, good)))
    assert rig.shown() == RED
    dropped = "7 packets dropped (1 of other kinds, 3 damaged, 1 preview, 2 for other universes)"
    assert rig.status().startswith("0 frames, " + dropped)


@pytest.mark.parametrize("hold", [False, True])
@pytest.mark.parametrize("terminated", [False, True])
def test_the_show_returns_after_the_stream_unless_it_holds(start, hold, terminated):
    rig = start(more={"stream": {"hold": hold, "timeout": 0.5}})
    rig.stream("sacn", noise(18))
    rig.board.run(300)
    rig.send("sacn", sacn(1, b"", 9, options=TERMINATED), sacn(2, b"", 9, options=TERMINATED))
    rig.board.run(40)
    assert rig.shown() == noise(18)
    rig.send("sacn", *[sacn(3, b"", 9, options=TERMINATED)] * terminated)
    rig.board.run(30 if terminated else 200)
    assert rig.shown() == (noise(18) if hold else RED)
    rig.send("sacn", sacn(2, b"second", 10))
    assert rig.shown()[:12] == (noise(18)[:6] if hold else bytes(6)) + b"second"


def test_a_command_lasts_until_the_next_frame(start):
    rig = start()
    rig.stream("artnet", noise(18))
    assert rig.shown() == noise(18)
    rig.ok("fill all 7")
    assert rig.shown() == bytes([7]) * 18
    rig.stream("artnet", noise(18, 1))
    assert rig.shown() == noise(18, 1)


def test_six_universes_come_by_multicast_and_status_names_the_rest(start):
    rig = start(more={"startup": []}, universe=300, universe_size=2)
    for index in range(9):
        rig.send("sacn", sacn(300 + index, bytes([index + 1] * 2)), to=sacn_group(300 + index))
    assert rig.shown()[::2] == bytes([1, 2, 3, 4, 5, 6, 0, 0, 0])
    assert "universes 300 to 308, from 306 on not by multicast" in rig.status()


def test_a_protocol_that_is_off_is_not_heard(start):
    rig = start(protocols=["ddp"])
    rig.stream("sacn", noise(18))
    rig.send("artnet", ART_POLL)
    rig.board.run(100)
    assert rig.shown() == RED and not rig.lan.computer.received


def poll_replies(rig, desk="192.168.7.1"):
    rig.lan.computer.received.clear()
    rig.lan.computer.send_ip(packets.udp(packets.Datagram(desk, 6454, "192.168.7.255", 6454, ART_POLL)))
    rig.board.run(150)
    return list(rig.lan.computer.received)


def test_poll_replies_list_every_universe_and_go_to_the_desk(start):
    rig = start(name="Porch", universe=0x1FE, universe_size=2)
    replies = poll_replies(rig)
    assert {(reply.target, reply.source_port, reply.port) for reply in replies} == {("192.168.7.1", 6454, 6454)}
    replies = [reply.data for reply in replies]
    listed = [data[18] << 8 | data[19] << 4 | low for data in replies for low in data[190:][: data[173]]]
    assert listed == list(range(0x1FE, 0x207))
    assert [data[211] for data in replies] == [1, 2, 3]
    assert {(data[10:14], data[26:32], data[201:207]) for data in replies} == {
        (packets.packed(rig.address), b"porch\0", rig.port.mac)
    }
    targets = [poll_replies(rig, f"192.168.7.{desk}")[0].target for desk in (201, 202, 203, 204, 201)]
    assert targets == ["192.168.7.201", "192.168.7.202", "192.168.7.203", "255.255.255.255", "192.168.7.201"]


def test_two_boards_share_one_show_by_universe(start):
    lan = Lan()
    left, right = start(lan=lan), start(lan=lan, board="pico_w", universe=4)
    frame = noise(36)
    for universe, packet in enumerate(Sender("sacn", universe_size=6).packets(frame), 1):
        left.send("sacn", packet, to=sacn_group(universe))
    assert left.address != right.address and left.shown() + right.shown() == frame
    for rig in (left, right):
        rig.board.chip.skip(2500)
    left.send("artnet", *Sender("artnet", universe_size=6, sync=1).packets(frame[::-1]), to="192.168.7.255")
    assert left.shown() + right.shown() == frame[::-1]
    assert "(3 for other universes)" in left.status()


def test_an_unknown_micropython_gets_plain_sockets_and_status_says_so(start):
    rig = start(attach=lambda board: board.runtime.builtins.update(id=lambda thing: 0x20000400))
    for seed, protocol in enumerate(PROTOCOLS):
        rig.board.chip.skip(2500)
        rig.board.run(30)
        rig.stream(protocol, noise(18, seed))
        assert rig.shown() == noise(18, seed)
    assert "plain sockets" in rig.status()
    assert [reply.target for reply in poll_replies(rig)] == ["192.168.7.1"]
    rig.ok("reload")
    assert "faults: none" in rig.ok("status")

"""What only the real images show: the kernels inside lwIP and the drivers, floods, soft resets and leaks."""

import random

import pytest

from network_rig import BOARDS, NetworkRig, network_config
from piolux_host.emulation.lan import packets
from piolux_host.senders.network import ART_POLL, art_dmx, ddp, sacn, sacn_group
from rig import output

STRIPS = [output("a", "ws2812b", 2, pixels=340), output("b", "ws2812b", 3, pixels=680)]
SIZE = 3060
SHIFTED_OBJECTS = b"import builtins\nbuiltins.id = lambda thing, id=id: id(thing) + 4\n"
LOCKED_SHOW = """
import micropython, time
def show(ms):
    end = time.ticks_add(time.ticks_ms(), ms)
    while time.ticks_diff(end, time.ticks_ms()) > 0:
        time.sleep_ms(app.engine.step())
show(1)
micropython.heap_lock()
show(300)
micropython.heap_unlock()
print(app.engine.faults)
"""


def noise(seed):
    return random.Random(seed).randbytes(SIZE)


def resume(rig):
    rig.board.send(b"run()\x04")
    rig.board.run(20)
    rig.board.received.clear()


def receives(rig, protocol, seed):
    rig.board.chip.skip(2500)  # The last source times out.
    rig.board.run(30)
    rig.wires.clear()
    rig.stream(protocol, noise(seed))
    return rig.shown() == noise(seed)


@pytest.fixture(scope="module", params=BOARDS)
def rig(request):
    config = network_config(request.param, STRIPS, name="porch", hold=True) | {"watchdog_ms": 0}
    with NetworkRig(config, "micropython") as rig:
        assert rig.address
        yield rig
        assert rig.board.resets == 0 and not rig.board.chip.silicon.unaligned


@pytest.mark.parametrize("protocol", ["sacn", "artnet", "ddp"])
def test_a_burst_arrives_whole(rig, protocol):
    assert receives(rig, protocol, seed=len(protocol))
    assert "MicroPython" not in rig.status()


def test_multicast_is_announced_and_received(rig):
    rig.board.chip.skip(2500)
    rig.lan.capture = []
    query = packets.Ip("192.168.7.1", "224.0.0.1", packets.IGMP, bytes.fromhex("1101eefe00000000"))
    rig.lan.computer.send_ip(query)
    for universe in range(1, 7):
        rig.send("sacn", sacn(universe, bytes([universe]) * 510), to=sacn_group(universe))
    assert rig.shown()[::510] == bytes(range(1, 7))
    rig.board.run(250)
    sent = [packets.read_frame(frame) for _, frame in rig.lan.capture]
    reports = {packet.target for packet in sent if getattr(packet, "protocol", 0) == packets.IGMP}
    assert reports >= {sacn_group(universe) for universe in range(1, 7)}


def test_the_board_answers_to_its_name(rig):
    rig.lan.computer.received.clear()
    rig.lan.computer.send("224.0.0.251", 5353, b"\0\1\0\0\0\1" + bytes(6) + b"\x05porch\x05local\0\0\1\0\1")
    rig.lan.run_until(lambda: any(packets.packed(rig.address) in one.data for one in rig.lan.computer.received), 2000)


def test_bad_packets_and_polls_need_no_heap(rig):
    assert receives(rig, "ddp", seed=1)
    rig.send("artnet", ART_POLL)  # A desk's first poll is what stores its address.
    rig.board.run(80)
    rig.board.execute("pass")
    rig.lan.computer.received.clear()
    chance, good = random.Random(2), sacn(1, bytes(510))
    for ms in range(40, 240, 10):
        bad = [good[: chance.randrange(600)], sacn(9, b"foreign"), chance.randbytes(chance.randrange(900))]
        rig.lan.later(ms, lambda bad=bad: (rig.send("sacn", *bad), rig.send("artnet", ART_POLL)))
    rig.lan.later(100, lambda: rig.send("ddp", ddp(0, bytes(2000))))
    rig.lan.later(250, lambda: rig.stream("ddp", noise(2)))
    assert rig.board.execute(LOCKED_SHOW).strip() == "[]"
    resume(rig)
    assert rig.shown() == noise(2)
    assert "40 damaged, 1 oversized, 20 for other universes" in rig.status()
    assert sum(reply.target == "192.168.7.1" and reply.port == 6454 for reply in rig.lan.computer.received) > 4


def flood(rig, ms, port):
    """Three times what the board can read, or more."""
    packet = art_dmx(99, bytes(512))
    for tenth in range(10 * ms):
        rig.lan.later(tenth / 10, lambda: rig.lan.computer.send(rig.port.address, port, packet))


@pytest.mark.parametrize("port", [6454, pytest.param(9999, marks=pytest.mark.long)])
def test_a_flood_leaves_the_console_alive(rig, port):
    rig.wires.recording = False
    end_ns = rig.board.now_ns + 300e6
    flood(rig, 300, port)
    rig.board.run(20)
    assert rig.ok("brightness 100") == "" and rig.board.now_ns < end_ns - 100e6
    rig.board.run((end_ns - rig.board.now_ns) / 1e6 + 150)
    rig.wires.recording = True
    assert rig.port.overruns and "flooded: stopped listening" in rig.status()
    assert "lost" not in rig.status("network") and receives(rig, "sacn", seed=port)


def test_a_soft_reset_in_a_stream_takes_the_kernels_out_of_lwip(rig):
    """Even where piolux gets no notice of it. The heap is then overwritten, which would crash a callback into it."""
    board = rig.board
    board.execute("import os; os.dupterm(None)")
    for ms in range(0, 300, 3):
        rig.lan.later(ms, lambda: rig.lan.computer.send(rig.port.address, 5568, sacn(1, b"stream")))
    board.send(b"\x04")
    board.run_until(lambda: board.received.endswith(b"exit\r\n>"), 1000)
    board.execute("import gc, time; junk = [b'\\xde' * 1000 for _ in range(150)]; time.sleep_ms(100); del junk")
    board.send(b"\x02\x04")
    board.run(100)
    board.received.clear()
    rig.port.address = ""
    board.wait_for_console()
    assert receives(rig, "artnet", seed=3) and "faults: none" in rig.ok("status")


def test_objects_of_another_layout_lead_to_plain_sockets():
    config = network_config("w5500_evb_pico", STRIPS[:1])
    with NetworkRig(config, "micropython", {"/boot.py": SHIFTED_OBJECTS}) as rig:
        for protocol in ("sacn", "ddp"):
            rig.stream(protocol, frame := noise(protocol)[:1020])
            assert rig.shown() == frame
        assert "plain sockets" in rig.status()


@pytest.mark.long
@pytest.mark.parametrize(("board", "cycles"), [("w5500_evb_pico", 100), ("pico_w", 10)])
def test_reloads_and_lost_links_leak_nothing(board, cycles):
    """lwIP's pools are so small that a leak there would end the reception within a few cycles."""
    with NetworkRig(network_config(board, [output("a", "ws2812b", 2, pixels=2)]), "micropython") as rig:
        free = []
        for cycle in range(cycles):
            rig.stream("sacn", bytes(6))
            rig.ok("reload")
            rig.board.wait_for_console()
            rig.board.run(120)
            if cycle % 5 == 0:
                for plugged in (False, True):
                    rig.port.plugged = plugged
                    rig.board.run(60)
                rig.board.chip.skip(3000)
                rig.board.run(60)
                rig.board.chip.skip(2000)
                rig.board.run(150)
            rig.wires.clear()
            rig.send("sacn", sacn(1, bytes([cycle + 1]) * 6, cycle + 100), to=sacn_group(1))
            assert rig.shown() == bytes([cycle + 1]) * 6, cycle
            if cycle in (2, cycles - 1):
                assert "faults: none" in rig.ok("status") and "MicroPython" not in rig.status()
                free.append(int(rig.board.execute("import gc; gc.collect(); print(gc.mem_free())")))
                resume(rig)
        assert free[1] >= free[0] - 100 and rig.board.resets == 0


def ask_during_every_send(port, address):
    """An ARP request arrives between each send and the driver's look at the chip's "sent" flag."""
    computer, transmit = port.lan.computer, port.transmit
    request = packets.Arp(packets.ARP_REQUEST, computer.mac, "192.168.7.1", address)
    asked = []

    def transmit_and_ask(frame):
        transmit(frame)
        if getattr(packet := packets.read_frame(frame), "operation", None) != packets.ARP_REPLY:
            asked.append(packet)
            port.adapter.receive(packets.arp_frame(packets.BROADCAST_MAC, request).ljust(60, b"\0"))

    port.transmit = transmit_and_ask
    return asked


@pytest.mark.parametrize("network", [{}, {"address": "192.168.7.50/24"}], ids=["dhcp", "fixed"])
def test_a_packet_that_comes_during_a_send_does_not_hang_the_w5500(network):
    config = network_config("w5500_evb_pico", STRIPS, **network) | {"watchdog_ms": 0}
    with NetworkRig(config, "micropython") as rig:
        asked = ask_during_every_send(rig.port, rig.address)
        for plugged in (False, True):  # DHCP renews the lease.
            rig.port.plugged = plugged
            rig.board.run(60)
        assert "faults: none" in rig.ok("status")
        rig.board.execute("app.engine.deinit()")  # The lease is released, and the groups are left.
        rig.board.send(b"\x02\x04")  # The chip is started, and the groups are joined.
        rig.board.run(100)
        rig.board.received.clear()
        rig.port.address = ""
        rig.board.wait_for_console()
        assert receives(rig, "sacn", seed=1)
        assert any(getattr(packet, "protocol", None) == packets.IGMP for packet in asked)


@pytest.mark.long
def test_the_watchdog_ends_a_start_in_which_the_w5500_never_reports_a_send():
    with NetworkRig(network_config("w5500_evb_pico", STRIPS), "micropython") as rig:
        board, chip, lost = rig.board, rig.port.adapter, []
        board.execute("app.engine.deinit()")
        rig.port.transmit = lambda frame: (lost.append(frame), chip._reset())  # As in a dip of its supply.
        board.send(b"\x02\x04")
        board.run_until(lambda: lost, 3000)
        del rig.port.transmit
        board.run_until(lambda: board.resets, 2500)
        board.received.clear()
        rig.port.address = ""
        board.wait_for_console()
        assert "restarted by the watchdog" in rig.ok("status") and receives(rig, "sacn", seed=1)

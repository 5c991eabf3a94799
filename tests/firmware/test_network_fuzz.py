"""Seeded damage to packets: the kernels must judge each as a plain reading of its protocol does, and stay in bounds."""

import json
import random
import struct
from collections import Counter

import numpy as np

from network_rig import NetworkRig, network_config
from piolux_host.emulation.chip import RAM_START
from piolux_host.senders.network import ART_POLL, ART_SYNC, art_dmx, ddp, sacn, sacn_sync
from rig import output

DROPPED = {7: "unused", 8: "damaged", 10: "preview"}  # By verdict.
KERNEL_STACK_BYTES = 0x1000


def judge_sacn(packet):
    if len(packet) < 49 or packet[:16] != b"\0\x10\0\0ASC-E1.17\0\0\0" or any(packet[18:20] + packet[40:42]):
        return "damaged"
    root, framing = int.from_bytes(packet[18:22]), int.from_bytes(packet[40:44])
    if root == 8 and framing == 1:
        return None if any(packet[45:47]) else "damaged"
    if root != 4:
        return "unused"
    if framing != 2 or len(packet) < 126:
        return "damaged"
    priority, _, _, options, universe, _, fixed, count, start_code = struct.unpack_from(">BHBBHH6sHB", packet, 108)
    if (
        priority > 200
        or not universe
        or fixed != b"\x02\xa1\0\0\0\x01"
        or not 1 <= count <= min(513, len(packet) - 125)
    ):
        return "damaged"
    return "preview" if options & 0x80 else "unused" if start_code and not options & 0x40 else None


def judge_artnet(packet):
    if len(packet) < 12 or packet[:8] != b"Art-Net\0":
        return "damaged"
    if packet[8:10] != b"\0\x50":
        return None if packet[8:10] in (b"\0\x20", b"\0\x52") else "unused"
    too_long = int.from_bytes(packet[16:18]) > min(512, len(packet) - 18)
    return "damaged" if too_long or int.from_bytes(packet[10:12]) < 14 else None


def judge_ddp(packet):
    if len(packet) < 10 or packet[0] >> 6 != 1:
        return "damaged"
    flags, length = packet[0], int.from_bytes(packet[8:10])
    if length > len(packet) - (14 if flags & 0x10 else 10):
        return "damaged"
    return "unused" if flags & 0x0E or packet[3] not in (1, 255) or not (length or flags & 1) else None


def damaged_packet(chance):
    data = chance.randbytes(chance.choice([0, 1, 2, 99, 510, 512]))
    universe, offset = chance.randrange(5), chance.choice([0, 1, 1100, 1199, 1200, 2**31, 2**32 - 1])
    protocol, judge, header, packet = chance.choice(
        [
            ("sacn", judge_sacn, 126, sacn(universe, data, chance.randrange(256), sync=chance.randrange(2))),
            ("sacn", judge_sacn, 126, sacn(universe, data, options=chance.randrange(256))),
            ("sacn", judge_sacn, 49, sacn_sync(1)),
            ("artnet", judge_artnet, 18, chance.choice([art_dmx(universe, data)] * 4 + [ART_POLL, ART_SYNC])),
            ("ddp", judge_ddp, 10, ddp(offset, data * chance.choice([1, 2]), chance.random() < 0.5)),
        ]
    )
    packet = bytearray(packet)
    for _ in range(chance.randrange(4)):
        at = chance.choice([chance.randrange(header), header - 1 - chance.randrange(min(header, 20))])
        packet[at % len(packet)] = chance.choice([0, 1, 2, 255, chance.randrange(256)])
    cut = chance.choice([None, None, None, -1, chance.randrange(header + 2)])
    packet = bytes(packet[:cut]) + chance.randbytes(chance.choice([0, 0, 0, 1, 400]))
    return protocol, packet, judge(packet)


def test_damaged_packets_are_judged_rightly_and_written_nowhere_else():
    with NetworkRig(network_config("w5500_evb_pico", [output("a", "ws2812b", 2, pixels=400)])) as rig:
        board, chance, expected = rig.board, random.Random(11), Counter()
        rig.stream("ddp", bytes(1200))
        rig.settle()
        places = """
import time
from uctypes import addressof
task = app.engine.task("network stream")
own = [task.frames.state, task.frames.draft, task.frames.frame, task.frames.room, task.frames.poller, task.valve.args]
print([[addressof(buffer), buffer.nbytes] for buffer in own])
"""
        allowed = json.loads(board.execute(places))
        allowed += [[board.runtime.ram.address(rig.port.adapter.lwip.pool), 1600], [RAM_START, KERNEL_STACK_BYTES]]
        board.run(30)
        before = np.array(board.chip.mcu.sram)
        for _ in range(100):
            for _ in range(50):
                protocol, packet, verdict = damaged_packet(chance)
                expected[verdict] += 1
                rig.send(protocol, packet)
            board.execute("time.sleep_ms(8)")
        changed = before != np.array(board.chip.mcu.sram)
        for address, size in allowed:
            changed[address - RAM_START :][:size] = False
        assert not changed.any() and not board.chip.silicon.unaligned
        counts = json.loads(board.execute("print(list(task.frames.state[32:]))"))
        assert {cause: counts[verdict] for verdict, cause in DROPPED.items()} == {
            cause: expected[cause] for cause in DROPPED.values()
        }
        assert min(expected.values()) > 20 and expected[None] > 1000

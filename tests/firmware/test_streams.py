"""USB streams in breadth, on the fast engine. test_streams_image.py has them on the real image."""

import pytest

from piolux_host.senders.usb import PROTOCOLS, adalight, awa, enttec, enttec_message, tpm2
from rig import output
from stream_rig import OLA_PROBES, SILENCE_MS, ask, at_repl, counts, payload, shown

NASTY = b"\x03\nfill all red\n\r\x03\x00\xff\xc9~A\x36\xe7"  # 24 bytes.
SIZE = len(NASTY)
CONFIG = {"output": [output("a", "ws2812b", 2, pixels=SIZE // 3)]}
each_protocol = pytest.mark.parametrize("frame", [*PROTOCOLS.values(), awa], ids=[*PROTOCOLS, "AWA"])


@pytest.fixture
def rig(boot):
    rig = boot(CONFIG)
    rig.settle()
    rig.wires.clear()
    return rig


def play(rig, *parts, pause_ms=4):
    for part in parts:
        rig.board.send(part)
        rig.board.run(pause_ms)


def lit(rig, name="a"):
    return bytes(value for pixel in rig.lit(name) for value in pixel)


def streamed(rig):
    return [frame for frame in shown(rig) if any(frame)]


@each_protocol
def test_split_at_every_point(rig, frame):
    sent = [bytes([at]) + NASTY[:-1] for at in range(1, len(frame(NASTY)))]
    for at, data in enumerate(sent, 1):
        play(rig, frame(data)[:at], frame(data)[at:], pause_ms=7)
    assert streamed(rig) == sent
    assert counts(rig) == (len(sent), 0, "")


@each_protocol
def test_the_first_frame_split_in_its_header(boot, frame):
    rig = boot(CONFIG)
    for at in range(1, 7):
        data = payload(SIZE, at)
        play(rig, frame(data)[:at], frame(data)[at:], pause_ms=30)
        assert not rig.board.received
        assert lit(rig) == data
        rig.ok("# the console has the input again")


@each_protocol
def test_every_byte_value_and_lengths_around_packets(boot, frame):
    rig = boot({"output": [output("a", "ws2801", 2, clock=3, pixels=173)]})
    sizes = [size for base in (64, 128, 256, 512) for size in range(base - 7, base + 3)] + [300]
    expected = bytearray(519)
    for size in [size for size in sizes if frame not in (adalight, awa) or not size % 3]:
        expected[:size] = payload(size, size)
        rig.wires.clear()
        play(rig, frame(bytes(expected[:size])), pause_ms=12)
        assert shown(rig)[-1] == expected


def test_outputs_fill_in_order_at_their_own_depth(boot):
    deep, plain = output("deep", "sm16705pd", 3, pixels=1, bytes_per_channel=2), output("b", "sm16705pd", 4, pixels=1)
    rig = boot({"output": [output("a", "ws2812b", 2, pixels=1), deep, plain]})
    play(rig, enttec(bytes(range(1, 19)).ljust(512, b"\xff")))
    assert rig.lit("a") == [[1, 2, 3]]
    assert rig.lit("deep") == [[0x0405, 0x0607, 0x0809, 0x0A0B, 0x0C0D]]
    assert rig.lit("b") == [[257 * value for value in range(14, 19)]]


@each_protocol
def test_a_frame_cut_at_any_point_is_dropped(rig, frame):
    whole = frame(NASTY)
    play(rig, frame(payload(SIZE)))
    for at in range(3, len(whole)):
        play(rig, whole[:at], pause_ms=SILENCE_MS)
    assert not rig.board.received
    assert streamed(rig) == [payload(SIZE)]
    assert counts(rig) == (1, len(whole) - 3, f"({len(whole) - 3} cut)")


@each_protocol
@pytest.mark.parametrize("pause_ms", [0, 10])
def test_a_cut_frame_that_runs_into_the_next_is_not_shown(rig, frame, pause_ms):
    # The frames after it are full of the end bytes, so only their header gives the cut away.
    after = {adalight: NASTY, awa: NASTY, tpm2: b"\x36" * SIZE, enttec: b"\xe7" * SIZE}[frame]
    for at in range(6, len(frame(NASTY)) - 1):
        good = payload(SIZE, at)
        rig.wires.clear()
        play(rig, frame(NASTY[::-1])[:at], pause_ms=pause_ms)
        play(rig, frame(after), frame(good), pause_ms=8)
        assert streamed(rig)[-1] == good
        assert set(streamed(rig)) <= {after, good, payload(SIZE, at - 1)}
    assert not rig.board.received


@each_protocol
def test_a_frame_may_hold_headers_even_its_own(rig, frame):
    sent = [(other(NASTY)[:6] * 4)[:SIZE] for other in PROTOCOLS.values()] + [NASTY[:-1] + b"A", NASTY[:-3] + b"Ada"]
    play(rig, *map(frame, sent), pause_ms=12)
    assert streamed(rig) == sent
    play(rig, frame(sent[-1]) + b"".join(map(frame, sent)) + b"# a command at once\n")
    assert (rig.board.reply(), counts(rig)) == ("ok", (11, 0, ""))


@each_protocol
def test_a_host_that_starts_in_mid_frame_gets_in_step(rig, frame):
    noise = b"\x03\x80k\n\x00next\n\x03\x03\x03\x90\r\x03\x11\x0a\xfe\x03\x05\x06\x07\x0f"
    for at in range(1, len(frame(noise)) - 1):
        good = payload(SIZE, at)
        play(rig, frame(noise)[at:], frame(noise), frame(good))
        assert lit(rig) == good
        assert not rig.board.received
        rig.board.run(SILENCE_MS)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (adalight(NASTY)[:5] + b"\0" + NASTY, "corrupt"),
        (tpm2(NASTY)[:-1] + b"\n", "corrupt"),
        (enttec(NASTY)[:-1] + b"\x03", "corrupt"),
        (b"\xc9\x00" + NASTY, "corrupt"),
        (b"~\x55\xff\xff" + NASTY, "corrupt"),
        (awa(NASTY)[:-3] + b"\0\0\0", "corrupt"),
        (tpm2(NASTY + bytes(3))[:-1] + b"\n", "corrupt"),
    ],
    ids=range(7),
)
def test_a_bad_frame_is_counted_and_the_next_is_shown(rig, bad, cause):
    play(rig, bad + tpm2(payload(SIZE)), pause_ms=40)
    assert not rig.board.received
    assert streamed(rig) == [payload(SIZE)]
    assert counts(rig)[:2] == (1, 1)
    assert counts(rig)[2].startswith(f"(1 {cause})")


def test_an_oversized_header_with_nothing_behind_it(rig):
    play(rig, b"Ada\xff\xff\x55", pause_ms=SILENCE_MS)
    assert counts(rig) == (0, 1, "(1 cut)")


@each_protocol
def test_surplus_pixels_are_left_out_and_status_says_so(rig, frame):
    for surplus in (b"\1\2\3", adalight(NASTY) + tpm2(NASTY) + b"\n", NASTY * 210):
        data = payload(SIZE, len(surplus))
        play(rig, frame(data + surplus), pause_ms=60)
        assert lit(rig) == data and not rig.board.received
        assert counts(rig)[1:] == (
            0,
            f"; the last had {SIZE + len(surplus)} channels, and those beyond 24 were left out",
        )
    play(rig, frame(NASTY))
    assert counts(rig) == (4, 0, "")


@each_protocol
def test_a_sender_with_a_surplus_that_starts_in_mid_frame_gets_in_step(rig, frame):
    data = NASTY + bytes([0x80]) * 4998
    play(rig, frame(data)[100:] + frame(data) * 2, pause_ms=150)
    assert lit(rig) == NASTY


@pytest.mark.parametrize("frame", [adalight, awa, tpm2])
@pytest.mark.parametrize(
    ("keys", "red"),
    [
        ({"chip": "sk6812"}, [255, 0, 0, 0]),
        ({"chip": "sm16705pd"}, [65535, 0, 0, 0, 0]),
        ({"chip": "sm16705pd", "bytes_per_channel": 2}, [65535, 0, 0, 0, 0]),
    ],
    ids=["rgbw", "five colours", "16 bits"],
)
def test_three_bytes_for_every_pixel_mean_rgb(boot, frame, keys, red):
    rig = boot({"output": [{"name": "w", "pin": 3, "pixels": 4, **keys}, output("a", "ws2812b", 2, pixels=1)]})
    play(rig, frame(b"\xff\0\0" * 4 + b"\1\2\3"))
    assert (rig.lit("w"), rig.lit("a"), counts(rig)) == ([red] * 4, [[1, 2, 3]], (1, 0, ""))


def test_other_lengths_and_dmx_slots_stay_channels(boot):
    rig = boot({"output": [output("a", "sk6812", 2, pixels=4)]})
    for seed, (frame, size) in enumerate([(adalight, 18), (tpm2, 16), (enttec, 12), (adalight, 9)]):
        play(rig, frame(payload(size, seed)))
        assert lit(rig)[:size] == payload(size, seed)[:16]
        assert counts(rig)[1:] == (0, "")


def test_awa_frames_as_hyperion_writes_them(boot):
    """The check bytes are worked out by hand. A third one of 0x41 is sent as 0xAA."""
    rig = boot({"output": [output("a", "ws2812b", 2, pixels=1)]})
    for sent, pixel in (
        (b"Awa\0\0\x55\x10\x20\x30\x60\xa0\x63", b"\x10\x20\x30"),
        (b"Awa\0\0\x55\x41\x01\x02\x44\xc7\xaa", b"\x41\x01\x02"),
        (b"AwA\0\0\x55\x01\x00\x00\xff\x04\x05\x06\x10\x23\x01", b"\x01\x00\x00"),
    ):
        assert sent == awa(pixel, sent[9:-3])
        play(rig, sent)
        assert lit(rig) == pixel
    assert "3 AWA frames, 0 dropped\n" in rig.ok("status")


def test_any_changed_byte_keeps_an_awa_frame_off_the_leds(rig):
    whole = awa(NASTY + b"surplus..", b"\xff\xb0\xb0\x70")
    for at in range(6, len(whole)):
        play(rig, whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :], awa(bytes(SIZE)))
    assert (streamed(rig), counts(rig)[1]) == ([], len(whole) - 6)


def test_a_stream_goes_to_the_chosen_outputs_and_segments(boot):
    outputs = [output(name, "ws2812b", pin, pixels=2) for pin, name in enumerate("abc")]
    segments = [{"name": "end", "parts": [{"output": "a", "start": 1, "pixels": 1}]}]
    rig = boot({"output": outputs, "segment": segments, "stream": {"outputs": ["c", "end"]}})
    rig.ok("fill all 9")
    play(rig, adalight(bytes(range(11, 20))))
    assert [list(lit(rig, name)) for name in "abc"] == [[9, 9, 9, 17, 18, 19], [9] * 6, list(range(11, 17))]


def test_messages_without_levels_change_nothing(rig):
    play(rig, enttec_message(6, b"\xcc" + NASTY), enttec_message(6), enttec_message(200, NASTY), tpm2(b""))
    play(rig, enttec_message(4, b"\0\0\x09\x01\x28"), b"\xc9\xc0\x00\x18" + NASTY + b"\x36")
    assert (rig.board.received, streamed(rig), counts(rig)) == (b"", [], (0, 0, ""))


def test_questions_get_answers(rig, boot):
    maker, device, serial, parameters, _ = (ask(rig.board, probe) for probe in OLA_PROBES)
    assert (maker[2:], device[2:]) == (b"piolux", b"pixel controller")
    assert len(parameters) == 5 and parameters[1::-1] < b"\2\4"
    assert len(serial) == 4 and serial.hex().isdigit()
    assert ask(boot(CONFIG).board, OLA_PROBES[2]) != serial
    rig.power_cycle()
    assert ask(rig.board, OLA_PROBES[2]) == serial
    play(rig, b"\xc9\xaa", b"\xc9\xaa\x00\x00\x36", b"# and on\n")
    assert rig.board.received == b"\xac\xacok\r\n"


@pytest.mark.parametrize(
    ("parts", "pause_ms"),
    [
        ([tpm2(NASTY), b"\x03"], 4),
        ([adalight(NASTY) + b"\r\x03\r\x01"], 4),
        ([b"\r\x03\x03\r\x01"], 4),
        ([b"half a li\x03import os\r\n"], 4),
        ([adalight(NASTY)[:9], b"\r\x03"], 10),
        ([enttec(NASTY)[:9], b"\r\x03", b"\r\x01"], 0),
        ([b"~\x06", b"\r\x03", b"\r\x01"], 20),
        ([b"\xff\x00\xfe", b"\r\x03\r\x01"], 20),
        ([tpm2(NASTY)[:9], b"\x03"], SILENCE_MS),
    ],
    ids=range(9),
)
def test_breaking_in(rig, parts, pause_ms):
    play(rig, *parts, pause_ms=pause_ms)
    rig.board.run_until(lambda: at_repl(rig.board), SILENCE_MS)
    rig.board.run(5)
    rig.board.send(b"." * 20)
    left = rig.board.execute("import sys; b = bytearray(20); sys.stdin.buffer.readinto(b); print(b.hex())")
    assert bytes.fromhex(left).lstrip(b"\x03").rstrip(b".") == b"".join(parts).rpartition(b"\x03")[2]


def test_text_is_still_text_around_frames(rig):
    play(rig, b"\xef\xbb\xbf# Ada~\r\nfill a r\xc3\xa9d\r\nfill a red\r\n" + tpm2(NASTY) + b"# x\n" + adalight(NASTY))
    assert [rig.board.reply()[:22] for _ in range(4)] == ["ok", "error: a line must be ", "ok", "ok"]
    for line in (b"~oops\n", b"Adam!!\n", b"fill a r\xe9d\n", b"a\x01b\n"):
        rig.board.send(line)
        assert rig.board.reply().startswith("error: a line must be plain ASCII")
    assert counts(rig)[0] == 2


def test_a_half_typed_line_does_not_keep_a_stream_out(rig):
    play(rig, b"fill a", adalight(NASTY), adalight(payload(SIZE)), pause_ms=30)
    assert lit(rig) == payload(SIZE)


def test_a_trickle_does_not_stall_the_show(rig):
    rig.ok("effect a rainbow")
    rig.wires.recording = False
    play(rig, *(bytes([byte]) for byte in tpm2(NASTY)[:-3]), pause_ms=1)
    rig.wires.recording = True
    rig.wires.clear()
    play(rig, *(bytes([byte]) for byte in tpm2(NASTY)[-3:]), pause_ms=40)
    starts = [frame.start_ns for frame in rig.report("a").shown]
    assert max(later - earlier for earlier, later in zip(starts, starts[1:], strict=False)) < 10e6
    assert shown(rig)[-1] == NASTY


@pytest.mark.parametrize("hold", [False, True])
def test_silence_brings_the_show_back_or_holds(boot, hold):
    rig = boot(CONFIG | {"stream": {"timeout": 0.1, "hold": hold}})
    rig.ok("set a 0 1 2 3")
    play(rig, tpm2(NASTY), pause_ms=70)
    assert lit(rig) == NASTY
    rig.board.run(25)
    assert lit(rig) == (NASTY if hold else b"\1\2\3".ljust(SIZE, b"\0"))


def test_a_new_frame_retakes_what_a_command_took(rig):
    play(rig, tpm2(NASTY))
    rig.ok("fill a 7")
    assert lit(rig) == b"\7" * SIZE
    play(rig, tpm2(NASTY))
    assert lit(rig) == NASTY
    rig.ok("reload")
    play(rig, tpm2(payload(SIZE)), pause_ms=20)
    assert (lit(rig), counts(rig)) == (payload(SIZE), (1, 0, ""))


def test_a_frame_that_the_budget_has_no_room_for_is_counted(boot):
    rig = boot({"output": [output("a", "ws2801", 2, clock=3, pixels=200)]})
    rig.board.execute(
        "from array import array; app.commands.director.show.rooms['stream'].buffer = array('B', bytes(480))"
    )
    rig.board.begin("run()")
    play(rig, tpm2(NASTY * 25), pause_ms=20)
    assert counts(rig) == (0, 1, "(1 without RAM)")
    play(rig, tpm2(NASTY * 20))
    assert lit(rig) == NASTY * 20 + bytes(120)


def test_a_stream_needs_no_new_buffer_for_its_frames(boot):
    rig = boot({"output": [output("a", "ws2801", 2, clock=3, pixels=200)]})
    ask(rig.board, OLA_PROBES[0])
    ballast = []
    with pytest.raises(MemoryError):
        while True:
            ballast.append(rig.board.runtime.ram.array("B", bytes(550)))
    play(rig, tpm2(NASTY * 25))
    assert lit(rig) == NASTY * 25


def test_of_frames_that_come_faster_than_a_turn_the_last_is_shown_and_all_are_counted(rig):
    sent = [payload(SIZE, seed) for seed in range(9)]
    play(rig, b"".join(map(tpm2, sent)) + tpm2(b"\1\2\3"), pause_ms=20)
    assert (lit(rig), counts(rig)) == (b"\1\2\3" + sent[-1][3:], (10, 0, ""))


def test_no_ram_for_the_receiver_is_a_fault(rig):
    ballast = []
    with pytest.raises(MemoryError):
        while True:
            ballast.append(rig.board.runtime.ram.array("B", bytes(300 if len(ballast) < 700 else 1)))
    play(rig, tpm2(NASTY), pause_ms=SILENCE_MS)
    ballast.clear()
    assert not rig.board.received
    assert "fault: USB stream dropped: too little RAM" in rig.ok("status")
    play(rig, tpm2(NASTY))
    assert lit(rig) == NASTY


def test_a_micropython_with_another_stdin_buffer_drops_streams_and_keeps_its_console(rig):
    rig.board.runtime.load("piolux.hw.internals.stdin").locate = lambda *_: 0
    rig.ok("fill all 0")
    play(rig, tpm2(NASTY), pause_ms=SILENCE_MS)
    assert not rig.board.received and not any(lit(rig))
    assert "fault: USB stream dropped: this MicroPython's stdin buffer" in rig.ok("status")


def test_a_board_without_outputs_still_swallows_frames(boot):
    rig = boot(CONFIG, files={"/config.json": b"{"})
    play(rig, *(frame(NASTY) for frame in PROTOCOLS.values()))
    assert not rig.board.received
    assert "config.json is corrupt" in rig.ok("status")

"""Other people's software against the emulated boards. It reaches 127.0.0.1, or a network namespace of its own."""

import os
import select
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

import pytest

import olad
from network_rig import NetworkRig, network_config
from piolux_host.emulation.lan import packets
from piolux_host.emulation.lan.bridge import LOOPBACK, Bridge
from piolux_host.emulation.lan.switch import Lan
from piolux_host.senders.network import ART_POLL, Sender
from rig import output

STRIP = [output("a", "ws2812b", 2, pixels=500)]
FRAME = Random(5).randbytes(1500)
UNIVERSES = {1: FRAME[:510], 2: FRAME[510:1020], 3: FRAME[1020:]}

# Runs in olad's namespace, whose only interface besides loopback is this tap. Its frames go to the test.
TAP = """
import fcntl, os, select, socket, struct, subprocess, sys
tap, test = os.open("/dev/net/tun", os.O_RDWR), socket.socket(fileno=int(sys.argv[1]))
fcntl.ioctl(tap, 0x400454CA, struct.pack("16sH22x", b"show", 0x1002))
for words in (f"link set show address {sys.argv[2]} up", "address add 192.168.7.1/24 broadcast + dev show",
              "route add default dev show", "link set lo up"):
    subprocess.run(["ip", *words.split()], check=True)
test.send(b"ready")
while True:
    if tap in select.select([tap, test], [], [])[0]:
        test.send(os.read(tap, 2000))
    else:
        os.write(tap, test.recv(2000) or sys.exit())
"""


BOARDS = ["cpython pico_w", "micropython w5500_evb_pico", pytest.param("micropython pico_w", marks=pytest.mark.long)]


@pytest.fixture(params=BOARDS, scope="module")
def booted(request):
    engine, board = request.param.split()
    lan = Lan()
    lan.capture = []
    with NetworkRig(network_config(board, STRIP, hold=True) | {"watchdog_ms": 0}, engine, lan=lan) as rig:
        yield rig


@pytest.fixture
def rig(booted):
    """Dark, and with no source."""
    booted.board.run(50)
    booted.board.chip.skip(2500)
    booted.ok("fill all black")
    return booted


def run_until_shown(rig, frame, between=lambda: None):
    for _ in range(300):
        between()
        rig.wires.clear()
        rig.ok("brightness 100")
        if rig.shown() == frame:
            return
    pytest.fail(rig.status())


def test_the_sacn_package(rig, monkeypatch):
    sacn = pytest.importorskip("sacn")
    with Bridge(rig.board, rig.installation.config) as bridge:
        monkeypatch.setattr("sacn.sending.sender_socket_udp.DEFAULT_PORT", bridge.ports["sacn"])
        sender = sacn.sACNsender(bind_address=LOOPBACK, bind_port=0, universeDiscovery=False)
        for universe, data in UNIVERSES.items():
            sender.activate_output(universe)
            sender[universe].destination, sender[universe].multicast = LOOPBACK, False
            sender[universe].dmx_data = tuple(data)
        sender.start()
        try:
            run_until_shown(rig, FRAME)
        finally:
            sender.stop()
    assert "damaged" not in rig.status()


def test_the_stupidartnet_package_with_sync(rig):
    artnet = pytest.importorskip("stupidArtnet")
    with Bridge(rig.board, rig.installation.config) as bridge:
        for universe, data in UNIVERSES.items():
            options = {"source_address": (LOOPBACK, 0), "artsync": universe == 3, "port": bridge.ports["artnet"]}
            sender = artnet.StupidArtnet(LOOPBACK, universe, len(data), **options)
            sender.send(bytearray(data))
        run_until_shown(rig, FRAME)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as desk:
            desk.settimeout(5)
            desk.sendto(ART_POLL, (LOOPBACK, bridge.ports["artnet"]))
            rig.board.run(100)
            assert desk.recv(999)[173:174] == b"\x03"
    assert "damaged" not in rig.status()


def test_olad_by_sacn_multicast_and_by_art_net_after_its_poll(rig):
    olad.require()
    if not os.access("/dev/net/tun", os.W_OK):
        pytest.skip("olad reaches the emulated LAN through /dev/net/tun, which is not open to this user")
    lan, (ours, theirs) = rig.lan, socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    assert rig.address

    def relay():
        for _, frame in lan.capture:
            if frame[6:12] == rig.port.mac:
                ours.send(frame)
        lan.capture.clear()
        while select.select([ours], [], [], 0.02)[0]:
            lan.carry(ours.recv(2000))

    command = [*olad.ISOLATED, sys.executable, "-c", TAP, str(theirs.fileno()), lan.computer.mac.hex(":")]
    tap = subprocess.Popen(command, pass_fds=[theirs.fileno()], env={"PATH": olad.PATH})
    with tap, ours, theirs, tempfile.TemporaryDirectory(prefix="piolux-ola-") as name:
        ours.settimeout(20)
        assert ours.recv(99) == b"ready"
        with Daemon(tap.pid, Path(name)) as daemon:
            for device, frame in (("E1.31", FRAME), ("ArtNet", FRAME[::-1])):
                number = daemon.device(device)
                for universe in UNIVERSES:
                    daemon.run("ola_patch", "-d", number, "-p", universe - 1, "-u", universe)

                def send(frame=frame):
                    relay()
                    for universe in UNIVERSES:
                        levels = ",".join(map(str, frame[510 * (universe - 1) :][:510]))
                        daemon.run("ola_set_dmx", "-u", universe, "-d", levels)
                    relay()

                run_until_shown(rig, frame, send)
                for universe in UNIVERSES:
                    daemon.run("ola_patch", "-d", number, "-p", universe - 1, "--unpatch")
    assert "Art-Net frames" in rig.status() and "damaged" not in rig.status()


class Daemon(olad.Olad):
    """olad with its two network plug-ins alone, in the namespace of the process `pid`."""

    def __init__(self, pid, folder):
        for plugin in [*olad.OTHER_PLUGINS.split(), "usbserial"]:
            (folder / f"ola-{plugin}.conf").write_text(f"enabled = {str(plugin in ('artnet', 'e131')).lower()}\n")
        for path in [folder, *folder.iterdir()] if olad.ROOT else []:
            os.chown(path, olad.NOBODY, olad.NOBODY)
        enter = ["nsenter", f"--target={pid}", "--net", *([] if olad.ROOT else ["--user", "--preserve-credentials"])]
        daemon = ["olad", f"--config-dir={folder}", "--no-http", "--no-register-with-dns-sd", "--log-level=3"]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen([*enter, *olad.UNPRIVILEGED, *daemon], stderr=log, env={"PATH": olad.PATH})
        super().__init__(process, folder / "log")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.wait()

    def device(self, name):
        self.wait_for(lambda: all(f"Started {plugin}" in self.log.read_text() for plugin in ("ArtNet", "E1.31")))
        lines = self.run("ola_dev_info").splitlines()
        return next(line.split()[1].rstrip(":") for line in lines if line.startswith("Device") and name in line)


def tshark(capture, tmp_path, *arguments):
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    (tmp_path / "lan.pcap").write_bytes(packets.pcap(capture))
    options = ["-n", "-o", "udp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE", "--enable-heuristic", "acn"]
    command = ["tshark", "-r", tmp_path / "lan.pcap", *options, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_tshark_reads_our_replies_without_a_warning(rig, tmp_path):
    rig.lan.capture.clear()
    rig.send("sacn", *Sender("sacn").packets(FRAME))
    rig.send("artnet", ART_POLL, to="192.168.7.255")
    rig.board.run(100)
    capture, fields = rig.lan.capture, ("ip_address", "short_name", "num_ports")
    names = [word for field in fields for word in ("-e", f"artnet.poll_reply.{field}")]
    found = tshark(capture, tmp_path, "-Y", "artnet.poll_reply", "-T", "fields", *names)
    assert set(found.splitlines()) == {f"{rig.address}\tpiolux\t3"}

    reply = next(frame for _, frame in capture if b"Art-Net\0\0\x21" in frame)
    cut = packets.udp(packets.Datagram(rig.address, 6454, "192.168.7.1", 6454, reply[42:200]))
    capture.append((capture[-1][0], *packets.ip_frames(rig.port.mac, rig.lan.computer.mac, cut, 0)))
    complaints = '_ws.malformed || _ws.expert.severity >= "Warning"'
    assert tshark(capture, tmp_path, "-Y", complaints, "-T", "fields", "-e", "frame.number").split() == [
        str(len(capture))  # Only the reply that was cut on purpose.
    ]

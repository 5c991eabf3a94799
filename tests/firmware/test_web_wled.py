"""The `wled` package, which Home Assistant uses, drives the board over loopback."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor

import aiohttp
from aiohttp.abc import AbstractResolver
from wled import WLED, LightCapability

from network_rig import NetworkRig, network_config
from piolux_host.emulation.lan.bridge import Bridge
from rig import output


class ToTheBridge(AbstractResolver):
    """The package always asks for port 80."""

    def __init__(self, port):
        self._port = port

    async def resolve(self, host, port=0, family=socket.AF_INET):
        return [
            {
                "hostname": host,
                "host": "127.0.0.1",
                "port": self._port,
                "family": socket.AF_INET,
                "proto": 0,
                "flags": 0,
            }
        ]

    async def close(self):
        pass


def test_the_wled_package_reads_and_drives_a_pico_w(engine):
    outputs = [output("strip", "ws2812b", 2, pixels=30), output("bar", "sk6812", 3, pixels=4)]
    config = network_config("pico_w", outputs, name="porch") | {
        "web": {},
        "preset": {"name": "dusk", "commands": ["fill all #102030", "brightness 100"]},
        "playlist": {"name": "evening", "steps": [{"preset": "dusk", "seconds": 60}]},
    }
    with (
        NetworkRig(config, engine) as rig,
        Bridge(rig.board, rig.installation.config) as bridge,
        asyncio.Runner() as runner,
        ThreadPoolExecutor(1) as thread,
    ):

        def call(coroutine):
            """The board runs while the client waits."""
            future = thread.submit(runner.run, coroutine)
            rig.board.run_until(future.done, 20_000, 2)
            return future.result()

        async def connect():
            connector = aiohttp.TCPConnector(resolver=ToTheBridge(bridge.ports["http"]))
            return WLED("porch.local", request_timeout=120, session=aiohttp.ClientSession(connector=connector))

        wled = call(connect())
        device = call(wled.update())
        assert (device.info.name, device.info.mac_address, device.info.leds.count) == ("porch", rig.port.mac.hex(), 34)
        assert device.info.repo is None  # Or Home Assistant would offer WLED's firmware as an update.
        assert [segment.name for segment in device.state.segments.values()] == ["strip", "bar"]
        assert LightCapability.WHITE_CHANNEL in device.state.segments[1].light_capabilities
        assert device.effects[0].name == "Solid"

        call(wled.segment(0, on=True, color_primary=(255, 0, 100)))
        call(wled.segment(1, on=True, color_primary=(0, 0, 0, 200)))
        call(wled.master(on=True, brightness=51))
        assert (rig.lit("strip")[0], rig.lit("bar")[0]) == ([51, 0, 20], [0, 0, 0, 40])
        call(wled.master(on=False, transition=0))
        assert rig.lit("strip")[0] == [0, 0, 0] and not device.state.on

        call(wled.master(brightness=255))
        call(wled.segment(0, effect="Rainbow", palette="Forest", speed=50))
        assert all(green > red and green > blue for red, green, blue in rig.lit("strip"))
        strip = call(wled.update()).state.segments[0]
        assert (device.effects[strip.effect_id].name, device.palettes[strip.palette_id].name) == ("Rainbow", "Forest")

        call(wled.playlist("evening"))
        assert rig.lit("strip")[0] == [16, 32, 48] and device.playlists[device.state.playlist_id].name == "evening"
        rig.ok("fill all blue")
        call(wled.request("/json/state", "POST", {"psave": 1, "n": "blue"}))
        call(wled.preset("dusk"))
        assert sorted(preset.name for preset in call(wled.update()).presets.values()) == ["blue", "dusk"]
        call(wled.preset("blue"))
        assert rig.lit("strip")[0] == [0, 0, 255] and device.presets[device.state.preset_id].name == "blue"
        call(wled.session.close())
        assert "faults: none" in rig.ok("status")

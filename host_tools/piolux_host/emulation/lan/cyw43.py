"""The Pico W's radio, for the official driver: rp2040py's model of its bus, and a Wi-Fi network behind that.

The model answers at once and has no air: no retries, no power saving, no real limit on what a burst may hold.
"""

import struct
from typing import Any

from rp2040py.external.cyw43 import bus
from rp2040py.gpio_pin import GPIOPinState

from piolux_host.emulation.chip import RAM_START
from piolux_host.emulation.lan.packets import BROADCAST_MAC
from piolux_host.emulation.lan.switch import Port

QUEUE_FRAMES = 64  # An assumption: the chip's own figure is not public.
JOIN_MS = 20
ACCESS_POINT_ADDRESS = "192.168.4.1"
_POWER, _DATA, _SELECT, _CLOCK = 23, 24, 25, 29
_CYCLES_PER_BIT = 4
_DMA_READ, _DMA_WRITE, _DMA_LEFT, _DMA_COUNT = 0x00, 0x04, 0x08, 0x804
_TX_STALL = 1 << 24
_SEQUENCE, _CHANNEL, _HEADER_LENGTH, _CREDIT = 4, 5, 7, 9  # In the header of every message.
_CREDIT_AHEAD = 8
_FRAME_AT = bus.SDPCM_HEADER_LEN + 2 + bus.BDC_HEADER_LEN
_SET_PASSWORD = 268
_STATION, _ACCESS_POINT = 0, 1
_NO_NETWORKS, _HANDSHAKE_FAILED = 3, 5  # The status of events.


class _Firmware(bus.GSPIBus):
    """What runs on the radio. It replaces the base class's one fixed network, and its bridge to the outside."""

    def __init__(self, port: Port, data_pin: Any) -> None:
        super().__init__()
        self._port, self._data_pin = port, data_pin
        self.power_off()

    def power_off(self) -> None:
        super().power_off()
        self._interface: int | None = None  # The one that is up.
        self._next_sequence = 0
        self._password = self._offered_name = ""
        self._groups = bytes(4)
        self._port.access_point = None

    def select(self, selected: bool) -> None:
        self._on_cs_change(selected)

    def transact(self, sent: bytes) -> bytes:
        """One whole transfer on the bus. Both directions are as the driver has them in RAM."""
        command = bus._decode_header(self._word(int.from_bytes(sent[:4])))
        if not command.write:
            self._start_response(command)
            return self._response_bytes
        words = [self._word(word) for (word,) in struct.iter_unpack(">I", sent[4:])]
        self.write_register(command.function, command.address, command.size, bus._words_to_value(words, command.size))
        return b""

    def receive(self, frame: bytes) -> None:
        wanted = not frame[0] & 1 or frame[:6] == BROADCAST_MAC or frame[:6] in self._groups
        if self._interface is None or not wanted:
            return
        if len(self._rx_queue) < QUEUE_FRAMES:
            self.queue_rx_ethernet_frame(frame, interface=self._interface)
        else:
            self._port.overruns += 1

    def lose_link(self) -> None:
        if self._interface == _STATION:
            self._interface = None
            self._event(bus.CYW43_EV_LINK)

    def _activate_rx_packet(self, data: bytes) -> None:
        """The base class gives credit for each message that it sends, until the count wraps and stops the driver."""
        credit = bytes([self._next_sequence + _CREDIT_AHEAD & 0xFF])
        super()._activate_rx_packet(data[:_CREDIT] + credit + data[_CREDIT + 1 :])

    def _build_async_event(self, *arguments: Any, **fields: Any) -> bytes:
        """The driver expects two bytes of padding here, as before a frame. Without them it reads unaligned words."""
        message = bytearray(super()._build_async_event(*arguments, **fields))
        message[bus.SDPCM_HEADER_LEN : bus.SDPCM_HEADER_LEN] = bytes(2)
        struct.pack_into("<HH", message, 0, len(message), 0xFFFF ^ len(message))
        message[_HEADER_LENGTH] += 2
        return bytes(message)

    def _write_wlan(self, data: bytes) -> None:
        self._next_sequence = data[_SEQUENCE] + 1
        if data[_CHANNEL] & 15 == bus.DATA_HEADER:
            self.queue_rx_packet(self._build_flow_control_response())
            if self._interface is not None:
                self._port.transmit(data[_FRAME_AT : int.from_bytes(data[:2], "little")])
            return
        command, _, flags = struct.unpack_from("<III", data, bus.SDPCM_HEADER_LEN)
        argument = data[bus.SDPCM_HEADER_LEN + bus.IOCTL_HEADER_LEN :]
        name, _, value = argument.partition(b"\0")
        variables = {b"cur_etheraddr": self._port.mac, b"mcast_list": self._groups}
        answer = variables.get(name, b"") if command == bus.WLC_GET_VAR else b""
        self.queue_rx_packet(self._build_ioctl_success_response(flags >> 16, len(argument), response_prefix=answer))
        if command == bus.WLC_SET_VAR:
            self._set(name, value)
        elif command == _SET_PASSWORD:
            self._password = argument[4:][: argument[0]].decode()
        elif command == bus.WLC_SET_SSID:
            self._port.later(JOIN_MS, lambda: self._join(argument[4:][: argument[0]].decode()))
        elif command == bus.WLC_DISASSOC:
            self._interface = None
            self._queue_disassoc_events()

    def _set(self, name: bytes, value: bytes) -> None:
        if name == b"mcast_list":
            self._groups = value[: 4 + 6 * value[0]]
        elif name == b"gpioout":
            self._port.led = bool(value[4] & 1)
        elif name == b"bsscfg:ssid":
            self._offered_name = value[8:][: value[4]].decode()
        elif name == b"bss":
            up = value[4]
            self._interface = _ACCESS_POINT if up else None
            self._port.access_point = (self._offered_name, self._password) if up else None
            self._port.address = ACCESS_POINT_ADDRESS if up else ""
            self._event(bus.CYW43_EV_LINK, flags=up, interface=_ACCESS_POINT)

    def _join(self, ssid: str) -> None:
        lan = self._port.lan
        if not self._port.plugged or lan.ssid not in (None, ssid):
            self._event(bus.CYW43_EV_SET_SSID, _NO_NETWORKS)
        elif lan.password not in (None, self._password):
            self._event(bus.CYW43_EV_PSK_SUP, _HANDSHAKE_FAILED)
        else:
            self._interface = _STATION
            self._queue_join_events()

    def _event(self, kind: int, status: int = 0, **fields: Any) -> None:
        self.queue_rx_packet(self._build_async_event(kind, status, **fields))


class Radio:
    """Takes over each transfer at its first clock edge, from the state machine and DMA channels that began it.

    The CPU waits as long as the bits would take. Clocking them one by one would take the host a hundred times longer.
    """

    def __init__(self, port: Port) -> None:
        self._port, self._mcu = port, port.board.chip.mcu
        pins = self._mcu.gpio
        self._firmware = _Firmware(port, pins[_DATA])
        self.receive = self._firmware.receive
        pins[_POWER].add_listener(lambda now, before: self._firmware.power_off())
        pins[_SELECT].add_listener(lambda now, before: self._firmware.select(now != GPIOPinState.HIGH))
        pins[_CLOCK].add_listener(self._on_clock)
        port.board.wires.hear([_CLOCK])

    def on_link_change(self) -> None:
        if not self._port.plugged:
            self._firmware.lose_link()

    def _on_clock(self, now: GPIOPinState, before: GPIOPinState) -> None:
        if now != GPIOPinState.HIGH:
            return
        for pio in self._mcu.pio:
            for machine in pio.machines:
                if machine.enabled and machine.sideset_base == _CLOCK:
                    self._transfer(machine)
                    machine.enabled, machine.next_due_fp = False, 1 << 62  # Until the driver restarts it.
                    pio.tx_stall |= _TX_STALL << machine.index
                    pio.fdebug |= pio.tx_stall

    def _transfer(self, machine: Any) -> None:
        ram, channels = self._mcu.sram, self._mcu.dma.channels
        outward = next(channel for channel in channels if channel.treq == machine.dreq_tx)
        words = outward.read_uint32(_DMA_COUNT)
        start = outward.read_uint32(_DMA_READ) - 4 * (words - outward.read_uint32(_DMA_LEFT)) - RAM_START
        answer = self._firmware.transact(bytes(ram[start : start + 4 * words]))
        outward.abort()
        if answer:
            inward = next(channel for channel in channels if channel.treq == machine.dreq_rx)
            size, start = 4 * inward.read_uint32(_DMA_COUNT), inward.read_uint32(_DMA_WRITE) - RAM_START
            ram[start : start + size] = answer[:size].ljust(size, b"\0")
            inward.abort()
            words += size // 4
        self._port.stall(32 * words * _CYCLES_PER_BIT)

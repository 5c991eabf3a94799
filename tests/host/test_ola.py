"""OLA drives two emulated boards. They run on the fast engine, since OLA waits just 200 ms for a reply."""

import re

import olad
from piolux_host.emulation.serial_port import SerialPort
from rig import output
from stream_rig import OLA_PROBES, ask, counts, payload, shown

CONFIG = {"stream": {"hold": True}, "output": [output("a", "sm16716", 2, clock=3, pixels=170)]}


def test_two_universes_come_out_of_two_boards(boot):
    olad.require()
    rigs = [boot(CONFIG), boot(CONFIG)]
    serials = [ask(rig.board, OLA_PROBES[2])[::-1].hex() for rig in rigs]
    sent = [payload(512, universe) for universe in (1, 2)]
    with SerialPort(rigs[0].board) as one, SerialPort(rigs[1].board) as two, olad.running([one.url, two.url]) as ola:
        ola.wait_for(lambda: ola.log.read_text().count("Installed device") == 2)
        assert re.findall(r"Started (.*)", ola.log.read_text()) == ["Serial USB"]
        listed = re.findall(r"Device (\d+): piolux - pixel controller, Serial #: (\d+)", ola.run("ola_dev_info"))
        devices = {serial: device for device, serial in listed}
        assert sorted(devices) == sorted(serials)
        for universe, (serial, data) in enumerate(zip(serials, sent, strict=True), 1):
            ola.run("ola_patch", "--device", devices[serial], "--port", 0, "--universe", universe)
            ola.run("ola_set_dmx", "--universe", universe, "--dmx", ",".join(map(str, data)))

        def arrived():
            with one.lock, two.lock:
                return [shown(rig)[-1] for rig in rigs] == [data[:510] for data in sent]

        ola.wait_for(arrived)
    for rig in rigs:
        rig.board.received.clear()
        assert counts(rig)[1] == 0


def test_ola_finds_the_second_port_and_lights_the_wires_through_it(boot):
    olad.require()
    rig, data = boot(CONFIG | {"stream": {"hold": True, "second_port": True}}), payload(512)
    with SerialPort(rig.board) as port, olad.running([port.stream_url]) as ola:
        ola.wait_for(lambda: "Installed device" in ola.log.read_text())
        (device,) = re.findall(r"Device (\d+): piolux - pixel controller", ola.run("ola_dev_info"))
        ola.run("ola_patch", "--device", device, "--port", 0, "--universe", 1)
        ola.run("ola_set_dmx", "--universe", 1, "--dmx", ",".join(map(str, data)))

        def arrived():
            with port.lock:
                return shown(rig)[-1] == data[:510]

        ola.wait_for(arrived)
    assert counts(rig)[:2] == (1, 0)

"""The real OLA daemon, in a network namespace that has nothing but its own loopback."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

# Every plug-in is on until its file says otherwise.
OTHER_PLUGINS = (
    "artnet dmx4linux dummy e131 espnet ftdidmx gpio karate kinet milinst nanoleaf opendmx openpixelcontrol osc "
    "pathport renard sandnet shownet spi spidmx stageprofi uartdmx usbdmx"
)
NOBODY = 65534
PATH = os.environ.get("PATH", "") + ":/usr/sbin:/sbin"
ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
ISOLATED = ["unshare", "--net"] + ([] if ROOT else ["--map-current-user", "--keep-caps"])
UNPRIVILEGED = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"] if ROOT else []


class Olad:
    def __init__(self, process, log):
        self._process, self.log = process, log

    def wait_for(self, done, seconds=30):
        deadline = time.monotonic() + seconds
        while not done():
            assert self._process.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.1)

    def run(self, program, *arguments):
        """A client that finds no daemon starts one, so it gets no PATH to find it by."""
        enter = [shutil.which("nsenter"), f"--target={self._process.pid}", "--net"]
        enter += [] if ROOT else ["--user", "--preserve-credentials"]
        command = [*enter, shutil.which(program, path=PATH), *map(str, arguments)]
        options = {"env": {"PATH": "/nonexistent"}, "capture_output": True, "text": True, "timeout": 20}
        return subprocess.run(command, check=True, **options).stdout


def require():
    for program in ("olad", "unshare", "nsenter", "setpriv", "ip"):
        if not shutil.which(program, path=PATH):
            pytest.skip(f"{program} is not installed (Debian: apt-get install ola iproute2 util-linux)")
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("olad runs only in a network namespace of its own, and this system allows none")


@contextlib.contextmanager
def running(ports):
    """With the USB serial plug-in alone, which sees only `ports`."""
    with tempfile.TemporaryDirectory(prefix="piolux-ola-") as name:
        folder = Path(name)
        for plugin in OTHER_PLUGINS.split():
            (folder / f"ola-{plugin}.conf").write_text("enabled = false\n")
        (folder / "ola-usbserial.conf").write_text(f"enabled = true\ndevice_dir = {folder}\ndevice_prefix = ttyACM\n")
        for number, port in enumerate(ports):
            (folder / f"ttyACM-{os.getpid()}-{number}").symlink_to(port)  # Lock files go by this name.
        for path in [folder, *folder.iterdir()] if ROOT else []:
            os.chown(path, NOBODY, NOBODY)
        daemon = ["olad", f"--config-dir={folder}", "--no-http", "--no-register-with-dns-sd", "--log-level=3"]
        command = [*ISOLATED, "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *UNPRIVILEGED, *daemon]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, env={"PATH": PATH})
        try:
            yield Olad(process, folder / "log")
        finally:
            process.terminate()
            try:
                process.wait(10)
            finally:
                process.kill()

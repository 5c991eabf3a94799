import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from piolux_host import emulation
from piolux_host.config.boards import all_boards
from piolux_host.emulation import chip, rebuild  # noqa: F401  # Importing `chip` builds the emulator.
from rig import Rig

# Tests that move the cache would otherwise build the emulator again.
os.environ["PIOLUX_EMULATOR"] = str(rebuild.builds_folder())

settings.register_profile(
    "seeded", derandomize=True, max_examples=30, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def samples():
    folder = Path(__file__).parents[2] / "shared" / "samples"
    if not folder.is_dir():
        pytest.skip("the public samples are not in ../shared/samples")
    return folder


@pytest.fixture(scope="session")
def image():
    """The path of the MicroPython image."""
    path = all_boards()["pico"].local_image()
    if path is None:
        pytest.skip(emulation.NO_IMAGE)
    return path


@pytest.fixture(params=emulation.ENGINES)
def engine(request):
    """Runs a test on both engines."""
    if request.param == "micropython":
        request.getfixturevalue("image")
    return request.param


@pytest.fixture
def boot():
    """`boot(config, engine="cpython", files=None)` gives a running `Rig`."""
    rigs = []

    def start(*arguments, **options):
        rigs.append(Rig(*arguments, **options))
        return rigs[-1]

    yield start
    for rig in rigs:
        rig.board.close()

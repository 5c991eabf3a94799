"""piolux installed outside the checkout. Nothing is downloaded: the dependencies are this environment's."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from piolux_host.install import uf2

ROOT = Path(__file__).parents[2]
OFFLINE = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_"))}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    """A folder with a config in it, and the scripts of a new environment that holds piolux."""
    pytest.importorskip("hatchling")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    folder = tmp_path_factory.mktemp(request.param)
    source = folder / "source"  # What a commit of the working tree would hold.
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)
    if request.param == "wheel":
        run(sys.executable, "-m", "pip", "wheel", *OFFLINE, source, cwd=folder)
        (package,) = folder.glob("piolux-*.whl")
    else:
        for words in ("init", "add .", "-c user.name=test -c user.email=test@invalid commit --no-gpg-sign -m test"):
            run("git", *words.split(), cwd=source)
        package = f"git+{source.as_uri()}"
    venv.create(folder / "venv")
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    packages = Path(
        run(scripts / "python", "-c", "import sysconfig as s; print(s.get_path('purelib'))", cwd=folder).strip()
    )
    # The .pth files in these folders are not read in turn, so the checkout stays off the path.
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    run(scripts / "python", "-m", "pip", "install", *OFFLINE, "--ignore-installed", package, cwd=folder)
    source.rename(folder / "gone")
    for name in ("piolux", "piolux_host"):
        assert run(scripts / "python", "-c", f"import {name}; print({name}.__file__)", cwd=folder).startswith(
            str(packages)
        )
    shutil.copy(packages / "piolux_host/data/boards/examples/five-chips.toml", folder)
    return folder, scripts / "piolux"


def test_simulate(installed):
    folder, piolux = installed
    run(piolux, "simulate", "five-chips.toml", "-c", "fill all red", "--engine", "cpython", "--out", "out", cwd=folder)
    assert {".vcd", ".png"} <= {path.suffix for path in (folder / "out").iterdir()}


def test_image(installed, image):
    folder, piolux = installed
    run(piolux, "image", "five-chips.toml", "-o", "out.uf2", cwd=folder)
    content = uf2.read(folder / "out.uf2").content()
    assert content.startswith(uf2.read(image).content()) and b'"name":"facade"' in content

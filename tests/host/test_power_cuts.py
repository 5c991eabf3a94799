"""Power cuts, replayed from the flash operations that the real image made.

At each cut the flash is rebuilt, and the real image powers on from it and runs main.py.
"""

from collections import Counter
from functools import cache

import pytest

from install_rig import board_with, recorded, story, update
from piolux_host import resources
from piolux_host.bundling import bundle
from piolux_host.emulation.micropython import MicroPythonBoard
from piolux_host.install import deploy

SCRAPS = (deploy.STAGING, deploy.COMMITTED, "/writing.tmp")  # The next deploy or `save` deals with them.


def settled(files):
    return {path: data for path, data in files.items() if not path.startswith(SCRAPS)}


def recover(board):
    """Run from power-on until main.py has nothing left to finish."""

    def done():
        files = board.files()
        return deploy.COMMITTED not in files or b"finish_deploy" not in files["/main.py"]

    board.run(100)  # By then main.py is compiled and running.
    board.run_until(done, 5000, 10)
    return board


@cache
def phase(image, name):
    """A recording, and the files that may be found after a cut in it, by name."""
    if name == "first deploy":
        board = board_with(image, {"/main.py": b"import blink\n", "/blink.py": b"", "/config.json": b"{}"})
        with recorded(board) as whole:
            update(board, {"/main.py": resources.MAIN.read_bytes(), "/config.json": b"[]", "/lib/piolux/app.py": b""})
    else:
        whole = story(image).save if name == "save" else story(image).deploy
    states = {"old": bundle.read_filesystem(whole.start), "new": bundle.read_filesystem(whole.flash())}
    assert states["old"] != states["new"] == settled(states["new"])
    if name in ("save", "first deploy"):
        return whole, states
    staging, rest = whole.split_at_commit()
    if name != "recovery":
        return staging if name == "staging" else rest, states
    board = MicroPythonBoard(image.read_bytes(), rest.flash(len(rest.operations) // 3, "bits"))
    with recorded(board) as again:
        recover(board)
    return again, states


def cuts_in(recording, count):
    cuts = recording.cuts()
    return [cuts[index * (len(cuts) - 1) // (count - 1)] for index in range(count)] if count < len(cuts) else cuts


def outcomes(image, name, cuts):
    recording, states = phase(image, name)
    found = []
    for cut in cuts:
        board = recover(MicroPythonBoard(image.read_bytes(), recording.flash(*cut)))
        board.execute("with open('/writing.tmp', 'w') as file: file.write('x' * 600)")  # It must still take a write.
        files = board.files()
        assert files["/writing.tmp"] == b"x" * 600
        found += [state for state in states if states[state] == settled(files)] or [f"neither at {cut}"]
    return found


def test_a_few_cuts_leave_the_old_state_or_the_new(image):
    save, commit = (len(phase(image, name)[0].operations) for name in ("save", "commit"))
    assert outcomes(image, "save", [(save // 2, "half"), (save, "")]) == ["old", "new"]
    assert outcomes(image, "commit", [(0, "bits"), (commit // 2, "half")]) == ["old", "new"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("save", 50, ["old", "new"]),
        ("staging", 50, ["old"]),
        ("commit", 60, ["old", "new"]),
        ("recovery", 30, ["new"]),
        ("first deploy", 40, ["old", "new"]),
    ],
)
def test_every_cut_leaves_the_old_state_or_the_new(image, name, count, expected):
    recording, _ = phase(image, name)
    found = outcomes(image, name, cuts_in(recording, count))
    erases = sum(data is None for _, data in recording.operations)
    print(f"{name}: {len(recording.operations)} operations, {erases} of them erases; cuts: {dict(Counter(found))}")
    assert len(found) == count and list(Counter(found)) == expected


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "part", "shown"),
    [
        ("save", 0.5, ["piolux 0.0.1,", "700 pixels"]),
        ("staging", 0.7, ["piolux 0.0.1,", "700 pixels"]),
        ("commit", 0.4, ["600 pixels"]),
        ("recovery", 0.8, ["600 pixels"]),
    ],
)
def test_after_a_cut_the_controller_boots_to_its_console(image, name, part, shown):
    recording, _ = phase(image, name)
    board = MicroPythonBoard(image.read_bytes(), recording.flash(int(part * len(recording.operations)), "bits"))
    board.wait_for_console()
    status = board.command("status")
    assert all(words in status for words in [*shown, "faults: none"]), status
    assert ("piolux 0.0.1," in status) == ("700 pixels" in status)

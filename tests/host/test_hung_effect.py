"""An effect that hangs only after its first frames, so that the rehearsal of the commands lets it through."""

import pytest

from piolux_host.cli import main
from piolux_host.emulation import cpython

CONFIG = 'output = [{ name = "strip", chip = "ws2812b", pin = 2, pixels = 4 }]'
EFFECT = "def pixel(x, y, t):\n    while t > 0.5:\n        pass\n    return 255, 0, 0"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "error: the controller stopped answering"),
        (["--serve", "--tcp"], 1, "FAIL: the board does not answer"),
    ],
    ids=["preview", "serve"],
)
def test_a_late_hang_is_reported_without_a_traceback(tmp_path, monkeypatch, capsys, arguments, status, message):
    monkeypatch.setattr(cpython, "STUCK_SECONDS", 2)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.toml").write_text(CONFIG)
    (tmp_path / "late.py").write_text(EFFECT)
    command = ["simulate", "c.toml", "--engine", "cpython", "--add", "late.py", "-c", "effect all late"]
    assert main([*command, *arguments]) == status
    printed = "".join(capsys.readouterr())
    assert "> effect all late\nok" in printed
    assert message in printed
    assert "never returns" in printed

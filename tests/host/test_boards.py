import pytest

from piolux.chips.spec import ConfigError
from piolux_host.config import installation
from piolux_host.config.boards import all_boards
from piolux_host.errors import UserError
from piolux_host.install import micropython
from rig import output


def test_all_board_files_have_the_same_keys():
    def keys(facts):
        return [*(key for key in facts if key != "network"), *facts["flash"], *facts["image"]]

    assert list(all_boards()) == ["pico", "pico2", "pico2_w", "pico_w", "w5500_evb_pico"]
    for board in all_boards().values():
        assert keys(board.facts) == keys(all_boards()["pico"].facts)
        assert len(bytes.fromhex(board.facts["image"]["sha256"])) == (0 if board.name == "pico2_w" else 32)


@pytest.mark.parametrize(
    ("machine", "names"),
    [
        ("Raspberry Pi Pico with RP2040", ["pico"]),
        ("Raspberry Pi Pico W with RP2040", ["pico_w"]),
        ("Raspberry Pi Pico2 with RP2350", ["pico2"]),
        ("Raspberry Pi Pico 2 W with RP2350", ["pico2_w"]),
        ("W5500-EVB-Pico with RP2040", ["w5500_evb_pico"]),
        ("Raspberry Pi Pico2 with RP2350-RISCV", []),
    ],
)
def test_a_board_is_known_by_the_name_that_micropython_gives_it(machine, names):
    assert [board.name for board in all_boards().values() if board.is_named(machine)] == names


def test_an_image_without_a_checksum_is_not_downloaded():
    with pytest.raises(UserError, match="knows no checksum .* PIOLUX_MICROPYTHON"):
        micropython.fetch(all_boards()["pico2_w"])


def test_the_radio_takes_its_share_and_the_pico_2_has_more():
    def fits(board, count):
        outputs = [output(f"s{pin}", "ws2812b", pin, pixels=1) for pin in range(0, 2 * count, 2)]
        try:
            return bool(installation.check({"board": board, "output": outputs}))
        except ConfigError:
            return False

    most = {board: max(count for count in range(1, 13) if fits(board, count)) for board in all_boards()}
    assert most["pico_w"] < most["pico"] < most["pico2"]

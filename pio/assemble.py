"""Print `firmware/piolux/chips/programs.py` from the `.pio` files beside this script (`make programs`)."""

from pathlib import Path

from adafruit_pioasm import Program

HEADER = '''"""Generated from pio/*.pio by `make programs`: (code, last instruction before the wrap, labels)."""

# fmt: off'''


def module_text() -> str:
    lines = [HEADER]
    for path in sorted(Path(__file__).parent.glob("*.pio")):
        program = Program(path.read_text())
        if program.pio_kwargs.get("wrap_target", 0):
            raise ValueError(f"{path.name}: a program wraps to its first instruction")
        wrap = program.pio_kwargs.get("wrap", len(program.assembled) - 1)
        code = "".join(f"{word:04x}" for word in program.assembled)
        lines += [f"{path.stem.upper()} = (", f'    "{code}",', f"    {wrap},"]
        lines += [f"    {program.public_labels!r},".replace("'", '"'), ")"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(module_text(), end="")

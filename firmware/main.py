"""Start piolux at power-on. `piolux deploy` also runs this file, under another name, for `finish_deploy`."""

import json
import os
import sys

import micropython


def unpack(archive: str, offset: int, size: int, path: str) -> None:
    with open(archive, "rb") as source, open(path, "wb") as file:
        source.seek(offset)
        for done in range(0, size, 2048):
            file.write(source.read(min(2048, size - done)))


def finish_deploy() -> None:
    """Carry out a committed deploy. After a power cut it starts over, and passes the steps that were done."""
    if "deploy.steps" in os.listdir("/"):
        with open("/deploy.steps") as file:
            steps = json.load(file)
        for step in steps:
            try:
                (unpack if step[0] == "unpack" else getattr(os, step[0]))(*step[1:])
            except OSError as error:
                if error.args[0] not in (2, 17):  # ENOENT, EEXIST
                    raise
        os.remove("/deploy.steps")


if __name__ == "__main__":
    micropython.kbd_intr(-1)  # A running stream may hold 0x03; a real Ctrl-C waits for the console.
    try:
        finish_deploy()
    except Exception as error:
        print("error: the last deploy is unfinished (%r); free some space and deploy again" % error)
    try:
        if sys.implementation.version[:2] < (1, 25):
            print("error: piolux needs MicroPython 1.25 or later; flash a new image with `piolux flash`")
        else:
            from piolux.app import main

            main(globals())
    finally:
        micropython.kbd_intr(3)

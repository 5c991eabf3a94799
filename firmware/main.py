"""Start piolux at power-on."""

import gc
import sys

if sys.implementation.version[:2] < (1, 25):
    print("error: piolux needs MicroPython 1.25 or later; flash a new image with `piolux flash`")
else:
    gc.threshold(20_000)  # Collect early: what lives then stays packed, and leaves room for large buffers.
    from piolux.app import main

    main(globals())

"""Start piolux at power-on."""

import sys

if sys.implementation.version[:2] < (1, 25):
    print("error: piolux needs MicroPython 1.25 or later; flash a new image with `piolux flash`")
else:
    from piolux.app import main

    main(globals())

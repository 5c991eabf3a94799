"""Kernels that turn planes into 16-bit RGB.

A palette has 64 entries of four words: red and green packed as halves, their change per 1/256 of an
entry packed the same way, then blue and its change. One multiplication so blends two colours.
"""

import micropython
from micropython import const

_LDM_R4_R6_R7 = const(0xCCC0)  # ldm r4!, {r6, r7}


@micropython.asm_thumb
def paint(r0, r1, r2, r3):
    # paint(rgb, count, palette, plane): the palette's colour at each value of the plane.
    label(pixel)
    ldrh(r5, [r3, 0])
    lsr(r4, r5, 10)
    lsl(r4, r4, 4)
    add(r4, r4, r2)  # r4: entry
    lsl(r5, r5, 22)
    lsr(r5, r5, 24)  # r5: how far towards the next
    data(2, _LDM_R4_R6_R7)
    mul(r7, r5)
    add(r6, r6, r7)
    strh(r6, [r0, 0])
    lsr(r6, r6, 16)
    strh(r6, [r0, 2])
    data(2, _LDM_R4_R6_R7)
    mul(r7, r5)
    add(r6, r6, r7)
    strh(r6, [r0, 4])
    add(r3, 2)
    add(r0, 6)
    sub(r1, 1)
    bne(pixel)


@micropython.asm_thumb
def dim(r0, r1, r2):
    # dim(rgb, count, plane): scale each pixel by its value in the plane; 65535 leaves it as it is.
    label(pixel)
    ldrh(r3, [r2, 0])
    add(r3, 1)
    ldrh(r4, [r0, 0])
    mul(r4, r3)
    lsr(r4, r4, 16)
    strh(r4, [r0, 0])
    ldrh(r4, [r0, 2])
    mul(r4, r3)
    lsr(r4, r4, 16)
    strh(r4, [r0, 2])
    ldrh(r4, [r0, 4])
    mul(r4, r3)
    lsr(r4, r4, 16)
    strh(r4, [r0, 4])
    add(r2, 2)
    add(r0, 6)
    sub(r1, 1)
    bne(pixel)

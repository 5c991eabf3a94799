"""Kernels that turn planes into 16-bit RGB.

A palette has 64 entries of four words: red and green packed as halves, their change per 1/256 of an
entry packed the same way, then blue and its change. One multiplication so blends two colours.
"""

import micropython
from micropython import const

_CMP_R0_R12 = const(0x4560)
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
def gradient(r0, r1, r2):
    # gradient(span, start, step): `ramp` and `paint` in one. Words 5 and 6 of the span are the addresses
    # of the RGB pixels and the palette.
    ldr(r3, [r0, 4])
    mul(r3, r2)
    add(r1, r1, r3)
    lsl(r1, r1, 8)  # r1: position, wrapping at 32 bits
    lsl(r2, r2, 8)
    ldr(r4, [r0, 0])
    ldr(r3, [r0, 24])
    ldr(r0, [r0, 20])
    mov(r5, 6)
    mul(r4, r5)
    add(r4, r4, r0)
    mov(r12, r4)
    label(pixel)
    lsr(r4, r1, 26)
    lsl(r4, r4, 4)
    add(r4, r4, r3)
    lsl(r5, r1, 6)
    lsr(r5, r5, 24)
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
    add(r1, r1, r2)
    add(r0, 6)
    data(2, _CMP_R0_R12)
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

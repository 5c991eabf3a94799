"""Kernels on the 16-bit values of a section."""

import micropython
from micropython import const

_LDRH_R5_R1_R4 = const(0x5B0D)  # ldrh r5, [r1, r4]
_CMP_R1_R12 = const(0x4561)


@micropython.asm_thumb
def repeat(r0, r1, r2):
    # repeat(target, pattern, args). Args: values to write, values in the pattern, the one to start from.
    ldr(r3, [r2, 4])
    lsl(r3, r3, 1)
    ldr(r4, [r2, 8])
    lsl(r4, r4, 1)
    ldr(r2, [r2, 0])
    label(value)
    data(2, _LDRH_R5_R1_R4)
    strh(r5, [r0, 0])
    add(r0, 2)
    add(r4, 2)
    cmp(r4, r3)
    bne(inside)
    mov(r4, 0)
    label(inside)
    sub(r2, 1)
    bne(value)


@micropython.asm_thumb
def mix(r0, r1, r2, r3):
    # mix(target, other, count, amount): move each value amount / 32768 of the way to the other.
    label(value)
    ldrh(r4, [r0, 0])
    ldrh(r5, [r1, 0])
    sub(r5, r5, r4)
    mul(r5, r3)
    asr(r5, r5, 15)
    add(r4, r4, r5)
    strh(r4, [r0, 0])
    add(r0, 2)
    add(r1, 2)
    sub(r2, 1)
    bne(value)


@micropython.asm_thumb
def place(r0, r1, r2):
    # place(frame, rgb, args): copy RGB pixels to pixels of 1, 3, 4 or 5 channels, in either direction.
    # One channel takes the mean of luma and the brightest colour: hues differ, and none is dark.
    # White takes what all three share, if `extract` is -1 and not 0.
    # Two whites share it by `cool` and `warm`, of 65536.
    # Args: pixels, byte offset, stride, channels, extract, cool, warm.
    ldr(r3, [r2, 0])
    mov(r4, 6)
    mul(r3, r4)
    add(r3, r3, r1)
    mov(r12, r3)
    ldr(r3, [r2, 4])
    add(r0, r0, r3)
    label(pixel)
    ldrh(r3, [r1, 0])
    ldrh(r4, [r1, 2])
    ldrh(r5, [r1, 4])
    ldr(r7, [r2, 12])
    cmp(r7, 3)
    beq(colours)
    bgt(whites)
    add(r6, r4, r4)
    add(r6, r6, r3)
    add(r6, r6, r6)
    add(r6, r6, r4)
    add(r6, r6, r5)
    lsr(r6, r6, 3)  # r6: luma, (2 R + 5 G + B) / 8
    cmp(r3, r4)
    bge(red_over_green)
    mov(r3, r4)
    label(red_over_green)
    cmp(r3, r5)
    bge(brightest)
    mov(r3, r5)
    label(brightest)
    add(r3, r3, r6)
    lsr(r3, r3, 1)
    b(first)

    label(whites)
    mov(r6, r3)
    cmp(r6, r4)
    ble(under_green)
    mov(r6, r4)
    label(under_green)
    cmp(r6, r5)
    ble(under_blue)
    mov(r6, r5)
    label(under_blue)
    ldr(r7, [r2, 16])
    and_(r6, r7)  # r6: white
    sub(r3, r3, r6)
    sub(r4, r4, r6)
    sub(r5, r5, r6)
    ldr(r7, [r2, 20])
    mul(r7, r6)
    lsr(r7, r7, 16)
    strh(r7, [r0, 6])
    ldr(r7, [r2, 12])
    cmp(r7, 4)
    beq(colours)
    ldr(r7, [r2, 24])
    mul(r7, r6)
    lsr(r7, r7, 16)
    strh(r7, [r0, 8])

    label(colours)
    strh(r4, [r0, 2])
    strh(r5, [r0, 4])
    label(first)
    strh(r3, [r0, 0])
    ldr(r3, [r2, 8])
    add(r0, r0, r3)
    add(r1, 6)
    data(2, _CMP_R1_R12)
    bne(pixel)

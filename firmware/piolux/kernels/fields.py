"""Kernels that fill or bend a plane: one 16-bit value per pixel of a row.

A span is the row's pixel count, the x of its first pixel, and a step per pixel.
"""

import micropython
from micropython import const

_CMP_R0_R12 = const(0x4560)
_UXTB_R6_R6 = const(0xB2F6)
_UXTH_R4_R2 = const(0xB294)


@micropython.asm_thumb
def ramp(r0, r1, r2):
    # ramp(plane, span, start): bits 23-8 of start + x * step.
    ldr(r3, [r1, 8])
    ldr(r4, [r1, 4])
    mul(r4, r3)
    add(r2, r2, r4)
    ldr(r1, [r1, 0])
    label(pixel)
    lsr(r4, r2, 8)
    strh(r4, [r0, 0])
    add(r2, r2, r3)
    add(r0, 2)
    sub(r1, 1)
    bne(pixel)


@micropython.asm_thumb
def bell(r0, r1):
    # bell(plane, count): 0 at both ends of the range and full in the middle, close to a raised cosine.
    mov(r2, 3)
    lsl(r2, r2, 14)
    sub(r2, 1)
    label(pixel)
    ldrh(r3, [r0, 0])
    lsl(r3, r3, 16)
    asr(r4, r3, 31)
    eor(r3, r4)
    lsr(r3, r3, 15)  # t: a triangle
    lsr(r4, r3, 1)
    sub(r4, r2, r4)
    mul(r3, r3)
    lsr(r3, r3, 16)
    mul(r3, r4)
    lsr(r3, r3, 14)  # t * t * (3 - 2 * t)
    strh(r3, [r0, 0])
    add(r0, 2)
    sub(r1, 1)
    bne(pixel)


@micropython.asm_thumb
def shape(r0, r1, r2, r3):
    # shape(plane, count, zero, gain): (value - zero) * gain / 256, held to the 16-bit range.
    label(pixel)
    ldrh(r4, [r0, 0])
    sub(r4, r4, r2)
    mul(r4, r3)
    asr(r4, r4, 8)
    asr(r5, r4, 16)
    beq(inside)
    mvn(r4, r5)
    asr(r4, r4, 31)
    label(inside)
    strh(r4, [r0, 0])
    add(r0, 2)
    sub(r1, 1)
    bne(pixel)


@micropython.asm_thumb
def scatter(r0, r1, r2, r3):
    # scatter(plane, span, time, multiplier): each pixel runs through the range at its own phase and at
    # 1 to 2 times the pace of `time`. The span's step is the seed.
    ldr(r4, [r1, 4])
    ldr(r5, [r1, 8])
    add(r4, r4, r5)
    ldr(r1, [r1, 0])
    label(pixel)
    mov(r5, r4)
    mul(r5, r3)
    lsr(r6, r5, 15)
    eor(r5, r6)
    mul(r5, r3)  # A hash of x.
    lsl(r6, r5, 16)
    lsr(r6, r6, 25)
    add(r6, 128)
    mul(r6, r2)
    lsr(r6, r6, 7)
    lsr(r5, r5, 16)
    add(r5, r5, r6)
    strh(r5, [r0, 0])
    add(r4, 1)
    add(r0, 2)
    sub(r1, 1)
    bne(pixel)


@micropython.asm_thumb
def noise(r0, r1, r2, r3):
    # noise(plane, span, start, multiplier): smooth value noise along start + x * step, in 8.16 bits of a
    # lattice that repeats after 256. Words 3 and 4 of the span are y's cell and its eased part of 32768.
    ldr(r4, [r1, 4])
    ldr(r5, [r1, 8])
    mul(r4, r5)
    add(r2, r2, r4)
    ldr(r4, [r1, 0])
    lsl(r4, r4, 1)
    add(r4, r4, r0)
    mov(r12, r4)
    label(pixel)
    lsr(r6, r2, 16)
    bl(column)
    push({r4})
    lsr(r6, r2, 16)
    add(r6, 1)
    bl(column)
    pop({r7})
    sub(r6, r4, r7)
    data(2, _UXTH_R4_R2)  # t
    mov(r5, 3)
    lsl(r5, r5, 16)
    sub(r5, r5, r4)
    sub(r5, r5, r4)
    lsr(r5, r5, 2)
    mul(r4, r4)
    lsr(r4, r4, 16)
    mul(r4, r5)
    lsr(r4, r4, 15)  # t * t * (3 - 2 * t), of 32768
    mul(r6, r4)
    asr(r6, r6, 15)
    add(r6, r6, r7)
    strh(r6, [r0, 0])
    ldr(r4, [r1, 8])
    add(r2, r2, r4)
    add(r0, 2)
    data(2, _CMP_R0_R12)
    bne(pixel)
    b(done)

    label(column)  # r4 = the noise in lattice column r6, between y's cell and the next
    data(2, _UXTB_R6_R6)
    lsl(r6, r6, 16)
    ldr(r4, [r1, 12])
    lsl(r4, r4, 24)
    add(r4, r4, r6)
    mov(r5, 1)
    lsl(r5, r5, 24)
    add(r5, r5, r4)
    lsr(r4, r4, 16)
    mul(r4, r3)
    lsr(r6, r4, 15)
    eor(r4, r6)
    mul(r4, r3)
    lsr(r4, r4, 16)
    lsr(r5, r5, 16)
    mul(r5, r3)
    lsr(r6, r5, 15)
    eor(r5, r6)
    mul(r5, r3)
    lsr(r5, r5, 16)
    sub(r5, r5, r4)
    ldr(r6, [r1, 16])
    mul(r5, r6)
    asr(r5, r5, 15)
    add(r4, r4, r5)
    bx(lr)
    label(done)

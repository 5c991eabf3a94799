"""Kernels that fill or bend a plane: one 16-bit value per pixel of a row.

A span describes the row in seven words: its pixel count, the x of its first pixel, the multiplier of the hash,
the y of the next noise, and the addresses of its RGB pixels, its palette and the table in which that is unpacked.
"""

import micropython
from micropython import const

_CMP_R0_R12 = const(0x4560)
_UXTB_R6_R6 = const(0xB2F6)
_UXTH_R4_R2 = const(0xB294)
_UXTH_R5_R5 = const(0xB2AD)


@micropython.asm_thumb
def ramp(r0, r1, r2, r3):
    # ramp(plane, span, start, step): bits 23-8 of start + x * step.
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
    # scatter(plane, span, time, seed): each pixel runs through the range at its own phase and at
    # 1 to 2 times the pace of `time`.
    ldr(r4, [r1, 4])
    add(r4, r4, r3)
    ldr(r3, [r1, 8])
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
    # noise(plane, span, start, step): smooth value noise along start + x * step, at the span's y. Both are
    # in 8.16 bits of a lattice that repeats after 256. It is hashed only where the row enters a new cell.
    ldr(r4, [r1, 0])
    lsl(r4, r4, 1)
    add(r4, r4, r0)
    mov(r12, r4)  # r12: the end of the plane
    ldr(r4, [r1, 4])
    mul(r4, r3)
    add(r2, r2, r4)  # r2: position
    ldr(r5, [r1, 12])
    lsl(r6, r5, 16)
    lsr(r6, r6, 18)  # t: how far y is into its cell, of 16384
    mov(r4, 3)
    lsl(r4, r4, 14)
    sub(r4, r4, r6)
    sub(r4, r4, r6)
    mul(r6, r6)
    lsr(r6, r6, 14)
    mul(r6, r4)
    lsr(r6, r6, 13)  # t * t * (3 - 2 * t), of 32768
    lsl(r5, r5, 8)
    lsr(r5, r5, 24)
    lsl(r5, r5, 8)
    ldr(r4, [r1, 8])
    push({r3, r4, r5, r6})  # The step, the multiplier, 256 times y's cell, and y's eased part.
    mov(r1, r13)
    mov(r3, r4)

    label(any_cell)
    lsr(r7, r2, 16)
    mov(r6, r7)
    bl(column)
    label(next_cell)  # r4 is the noise at the left of cell r7.
    add(r6, r7, 1)
    mov(r7, r4)  # r7: the noise at the cell's left
    bl(column)
    sub(r6, r4, r7)  # r6: its rise across the cell
    ldr(r1, [r1, 0])  # r1: step
    lsr(r3, r2, 16)  # r3: cell
    label(pixel)
    data(2, _UXTH_R4_R2)  # t
    mov(r5, 3)
    lsl(r5, r5, 15)
    sub(r5, r5, r4)
    lsr(r5, r5, 1)
    mul(r4, r4)
    lsr(r4, r4, 16)
    mul(r4, r5)
    lsr(r4, r4, 15)  # t * t * (3 - 2 * t), of 32768
    mul(r4, r6)
    asr(r4, r4, 15)
    add(r4, r4, r7)
    strh(r4, [r0, 0])
    add(r0, 2)
    data(2, _CMP_R0_R12)
    beq(done)
    add(r2, r2, r1)
    lsr(r4, r2, 16)
    sub(r5, r4, r3)
    beq(pixel)
    add(r6, r6, r7)
    mov(r7, r4)
    mov(r4, r6)
    mov(r1, r13)
    ldr(r3, [r1, 4])
    cmp(r5, 1)
    beq(next_cell)
    b(any_cell)

    label(column)  # r4 = the noise in lattice column r6, between y's cell and the next
    data(2, _UXTB_R6_R6)
    ldr(r4, [r1, 8])
    add(r4, r4, r6)
    mov(r5, r4)
    add(r5, 128)
    add(r5, 128)
    data(2, _UXTH_R5_R5)
    mul(r4, r3)
    lsr(r6, r4, 15)
    eor(r4, r6)
    mul(r4, r3)
    lsr(r4, r4, 16)
    mul(r5, r3)
    lsr(r6, r5, 15)
    eor(r5, r6)
    mul(r5, r3)
    lsr(r5, r5, 16)
    sub(r5, r5, r4)
    ldr(r6, [r1, 12])
    mul(r5, r6)
    asr(r5, r5, 15)
    add(r4, r4, r5)
    bx(lr)
    label(done)
    pop({r3, r4, r5, r6})

"""Kernels on a MicroPython ring buffer of 512 bytes: a pointer, then its size, get and put in 16 bits each."""

import micropython
from micropython import const

_LDRB_R5_R6_R4 = const(0x5D35)  # ldrb r5, [r6, r4]


@micropython.asm_thumb
def locate(r0, r1, r2):
    # locate(start, end, byte): the first ring there whose bytes lie there too and that last gave `byte`, or 0.
    mov(r3, r0)
    sub(r0, 4)
    label(word)
    add(r0, 4)
    cmp(r0, r1)
    bcs(none)
    ldrh(r4, [r0, 4])
    sub(r4, 255)
    sub(r4, 255)
    cmp(r4, 2)
    bne(word)
    ldr(r6, [r0, 0])
    cmp(r6, r3)
    bcc(word)
    cmp(r6, r1)
    bcs(word)
    ldrh(r4, [r0, 6])
    ldrh(r5, [r0, 8])
    orr(r5, r4)
    lsr(r5, r5, 9)
    bne(word)
    sub(r4, 1)
    lsl(r4, r4, 23)
    lsr(r4, r4, 23)
    data(2, _LDRB_R5_R6_R4)
    cmp(r5, r2)
    bne(word)
    b(end)
    label(none)
    mov(r0, 0)
    label(end)


@micropython.asm_thumb
def advance(r0, r1):
    # advance(ring, count): drop that many bytes, which may be 0, or negative to take bytes back.
    # Returns how many are left.
    ldrh(r2, [r0, 6])
    add(r2, r2, r1)
    lsl(r2, r2, 23)
    lsr(r2, r2, 23)
    strh(r2, [r0, 6])
    ldrh(r0, [r0, 8])
    sub(r0, r0, r2)
    lsl(r0, r0, 23)
    lsr(r0, r0, 23)


@micropython.asm_thumb
def peek(r0, r1, r2, r3):
    # peek(ring, target, offset, most): copy waiting bytes without taking them, and return how many.
    add(r1, r1, r2)
    ldr(r6, [r0, 0])
    ldrh(r4, [r0, 6])
    ldrh(r7, [r0, 8])
    mov(r0, 0)
    b(test)
    label(byte)
    data(2, _LDRB_R5_R6_R4)
    strb(r5, [r1, 0])
    add(r1, 1)
    add(r0, 1)
    add(r4, 1)
    lsl(r4, r4, 23)
    lsr(r4, r4, 23)
    label(test)
    cmp(r4, r7)
    beq(end)
    cmp(r0, r3)
    blt(byte)
    label(end)

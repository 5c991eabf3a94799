"""Kernels on a ring buffer laid out like MicroPython's: a pointer, then its size, get and put in 16 bits each.

The size must be a power of two.
"""

import micropython
from micropython import const

_LDRB_R5_R6_R4 = const(0x5D35)  # ldrb r5, [r6, r4]


@micropython.asm_thumb
def locate(r0, r1, r2):
    # locate(start, end, byte): the first ring of 512 bytes that lies wholly there and last gave `byte`, or 0.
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
    ldrh(r3, [r0, 4])
    sub(r3, 1)
    ldrh(r2, [r0, 6])
    add(r2, r2, r1)
    and_(r2, r3)
    strh(r2, [r0, 6])
    ldrh(r0, [r0, 8])
    sub(r0, r0, r2)
    and_(r0, r3)


@micropython.asm_thumb
def peek(r0, r1, r2, r3):
    # peek(ring, target, offset, most): copy waiting bytes without taking them, and return how many.
    add(r1, r1, r2)
    ldr(r6, [r0, 0])
    ldrh(r2, [r0, 4])
    ldrh(r4, [r0, 6])
    ldrh(r7, [r0, 8])
    sub(r7, r7, r4)
    sub(r5, r2, 1)
    and_(r7, r5)
    cmp(r7, r3)
    ble(counted)
    mov(r7, r3)
    label(counted)  # r7: bytes to copy
    push({r7})
    add(r0, r6, r4)
    sub(r3, r2, r4)  # The first run ends where the ring wraps.
    cmp(r3, r7)
    ble(sized)
    mov(r3, r7)
    label(sized)
    sub(r7, r7, r3)
    b(more_blocks)
    label(block)
    ldrb(r4, [r0, 0])
    strb(r4, [r1, 0])
    ldrb(r4, [r0, 1])
    strb(r4, [r1, 1])
    ldrb(r4, [r0, 2])
    strb(r4, [r1, 2])
    ldrb(r4, [r0, 3])
    strb(r4, [r1, 3])
    ldrb(r4, [r0, 4])
    strb(r4, [r1, 4])
    ldrb(r4, [r0, 5])
    strb(r4, [r1, 5])
    ldrb(r4, [r0, 6])
    strb(r4, [r1, 6])
    ldrb(r4, [r0, 7])
    strb(r4, [r1, 7])
    add(r0, 8)
    add(r1, 8)
    label(more_blocks)
    sub(r3, 8)
    bpl(block)
    add(r3, 8)
    beq(copied)
    label(byte)
    ldrb(r4, [r0, 0])
    strb(r4, [r1, 0])
    add(r0, 1)
    add(r1, 1)
    sub(r3, 1)
    bne(byte)
    label(copied)
    mov(r0, r6)  # The second run starts at the ring's first byte.
    add(r3, r7, 0)
    bne(sized)
    pop({r0})

"""Kernels that copy pixels between buffers of 8 and 16 bits. Each takes a buffer or an address."""

import micropython
from micropython import const

_LDM_R1_R4_R7 = const(0xC9F0)  # ldm r1!, {r4-r7}
_STM_R0_R4_R7 = const(0xC0F0)  # stm r0!, {r4-r7}
_LDRB_R4_R1_R3 = const(0x5CCC)  # ldrb r4, [r1, r3]
_STRB_R4_R0_R3 = const(0x54C4)  # strb r4, [r0, r3]


@micropython.asm_thumb
def copy(r0, r1, r2):
    # copy(target, source, bytes): front to back, so a target just after its source repeats a pattern.
    # The count may be 0.
    mov(r3, r0)
    orr(r3, r1)
    lsl(r3, r3, 30)
    bne(bytewise)
    sub(r3, r0, r1)
    cmp(r3, 16)
    bcc(bytewise)
    b(more_blocks)
    label(block)
    data(2, _LDM_R1_R4_R7)
    data(2, _STM_R0_R4_R7)
    label(more_blocks)
    sub(r2, 16)
    bge(block)
    add(r2, 16)
    label(bytewise)
    add(r0, r0, r2)
    add(r1, r1, r2)
    neg(r3, r2)
    beq(end)
    label(byte)
    data(2, _LDRB_R4_R1_R3)
    data(2, _STRB_R4_R0_R3)
    add(r3, 1)
    bne(byte)
    label(end)


@micropython.asm_thumb
def widen(r0, r1, r2, r3):
    # widen(target, bytes, values, bytes per value): a byte x 257, or two bytes with the high one first.
    cmp(r3, 1)
    bne(pairs)
    mov(r5, 255)
    add(r5, 2)
    add(r1, r1, r2)
    neg(r3, r2)
    label(byte)
    data(2, _LDRB_R4_R1_R3)
    mul(r4, r5)
    strh(r4, [r0, 0])
    add(r0, 2)
    add(r3, 1)
    bne(byte)
    b(end)
    label(pairs)
    ldrb(r4, [r1, 0])
    ldrb(r5, [r1, 1])
    strb(r4, [r0, 1])
    strb(r5, [r0, 0])
    add(r0, 2)
    add(r1, 2)
    sub(r2, 1)
    bne(pairs)
    label(end)


@micropython.asm_thumb
def narrow(r0, r1, r2):
    # narrow(bytes, source, values): the nearest byte to each value / 257.
    label(value)
    ldrh(r4, [r1, 0])
    add(r4, 128)
    lsr(r5, r4, 8)
    sub(r4, r4, r5)
    lsr(r4, r4, 8)
    strb(r4, [r0, 0])
    add(r0, 1)
    add(r1, 2)
    sub(r2, 1)
    bne(value)

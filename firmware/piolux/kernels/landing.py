"""Kernels for the buffer in which the second USB port's packets land."""

import micropython
from micropython import const

_LDRB_R4_R1_R5 = const(0x5D4C)  # ldrb r4, [r1, r5]
_STRB_R4_R0_R5 = const(0x5544)  # strb r4, [r0, r5]


@micropython.asm_thumb
def append(r0, r1, r2, r3):
    # append(ring, source, offset, most): add the bytes that fit to a ring (see ring.py), and return how many.
    add(r1, r1, r2)
    ldr(r6, [r0, 0])
    ldrh(r2, [r0, 4])
    ldrh(r7, [r0, 6])
    ldrh(r4, [r0, 8])
    sub(r7, r7, r4)
    sub(r7, 1)
    sub(r5, r2, 1)
    and_(r7, r5)
    cmp(r7, r3)
    ble(counted)
    mov(r7, r3)
    label(counted)  # r7: bytes to copy
    push({r7})
    add(r3, r4, r7)
    and_(r3, r5)
    strh(r3, [r0, 8])
    add(r0, r6, r4)
    sub(r3, r2, r4)  # The first run ends where the ring wraps.
    label(run)
    cmp(r3, r7)
    ble(sized)
    mov(r3, r7)
    label(sized)
    sub(r5, r3, 1)
    bmi(end)
    label(byte)
    data(2, _LDRB_R4_R1_R5)
    data(2, _STRB_R4_R0_R5)
    sub(r5, 1)
    bpl(byte)
    add(r1, r1, r3)
    sub(r7, r7, r3)
    mov(r0, r6)
    mov(r3, r7)
    b(run)
    label(end)
    pop({r0})


@micropython.asm_thumb
def only_pointer(r0, r1, r2, r3):
    # only_pointer(start, end, buffer, size): the address of the word there that points into the buffer.
    # It is 0 unless exactly one does.
    mov(r5, 0)
    mov(r6, 0)
    label(word)
    ldr(r4, [r0, 0])
    sub(r4, r4, r2)
    cmp(r4, r3)
    bcs(other)
    mov(r5, r0)
    add(r6, 1)
    label(other)
    add(r0, 4)
    cmp(r0, r1)
    bcc(word)
    mov(r0, r5)
    cmp(r6, 1)
    beq(end)
    mov(r0, 0)
    label(end)

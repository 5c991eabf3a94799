"""The kernel that puts pixels in another order, for maps and reversed runs."""

import micropython
from micropython import const

_LDRB_R4_R6_R3 = const(0x5CF4)  # ldrb r4, [r6, r3]
_STRB_R4_R0_R3 = const(0x54C4)  # strb r4, [r0, r3]
_CMP_R6_R12 = const(0x4566)


@micropython.asm_thumb
def gather(r0, r1, r2):
    # gather(target, source, args): each pixel of the target takes the source's pixel that a table names, or
    # zeros where the source has no such pixel. With no table, it takes the source's pixels backwards.
    # Args: pixels, bytes of one, pixels of the source, address in a table of halfwords or 0, its stride.
    ldr(r3, [r2, 8])
    mov(r12, r3)  # r12: pixels of the source
    ldr(r7, [r2, 0])  # r7: pixels left
    ldr(r5, [r2, 12])  # r5: place in the table
    label(pixel)
    sub(r6, r7, 1)
    cmp(r5, 0)
    beq(chosen)
    ldrh(r6, [r5, 0])
    ldr(r3, [r2, 16])
    add(r5, r5, r3)
    label(chosen)
    ldr(r3, [r2, 4])
    data(2, _CMP_R6_R12)
    bcs(dark)
    mul(r6, r3)
    add(r6, r6, r1)
    sub(r3, 1)
    label(byte)
    data(2, _LDRB_R4_R6_R3)
    data(2, _STRB_R4_R0_R3)
    sub(r3, 1)
    bpl(byte)
    b(placed)
    label(dark)
    mov(r4, 0)
    label(zero)
    sub(r3, 1)
    data(2, _STRB_R4_R0_R3)
    bne(zero)
    label(placed)
    ldr(r3, [r2, 4])
    add(r0, r0, r3)
    sub(r7, 1)
    bne(pixel)

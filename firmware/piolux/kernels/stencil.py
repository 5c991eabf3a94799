"""The kernel that draws text."""

import micropython
from micropython import const

_CMP_R0_R12 = const(0x4560)
_LDRB_R6_R1_R3 = const(0x5CCE)  # ldrb r6, [r1, r3]


@micropython.asm_thumb
def stencil(r0, r1, r2):
    # stencil(plane, columns, args): full where a column's byte has a bit of the mask, and else 0.
    # Columns before the first and after the last are dark.
    # Args: pixels, columns, mask, pixels to a column, the column to start at, the pixels left of that one.
    ldr(r3, [r2, 0])
    lsl(r3, r3, 1)
    add(r3, r3, r0)
    mov(r12, r3)
    ldr(r3, [r2, 16])
    ldr(r4, [r2, 20])
    label(column)
    mov(r5, 0)  # r5: the column's value
    ldr(r6, [r2, 4])
    cmp(r3, r6)
    bcs(pixel)  # Unsigned, so a negative column is outside too.
    data(2, _LDRB_R6_R1_R3)
    ldr(r7, [r2, 8])
    and_(r6, r7)
    beq(pixel)
    mvn(r5, r5)
    label(pixel)
    strh(r5, [r0, 0])
    add(r0, 2)
    data(2, _CMP_R0_R12)
    beq(done)
    sub(r4, 1)
    bne(pixel)
    add(r3, 1)
    ldr(r4, [r2, 12])
    b(column)
    label(done)

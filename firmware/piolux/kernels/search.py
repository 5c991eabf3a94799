"""The kernel that looks for a frame's header among other bytes."""

import micropython
from micropython import const

_LDRB_R5_R0_R4 = const(0x5D05)  # ldrb r5, [r0, r4]
_LDRB_R6_R2_R4 = const(0x5D16)  # ldrb r6, [r2, r4]


@micropython.asm_thumb
def find(r0, r1, r2, r3):
    # find(bytes, count, wanted, size): where `wanted` first starts, even if the end cuts it short; else `count`.
    # The count may be 0.
    push({r0})
    add(r1, r1, r0)
    ldrb(r7, [r2, 0])
    sub(r0, 1)
    label(place)
    add(r0, 1)
    cmp(r0, r1)
    beq(end)
    ldrb(r5, [r0, 0])
    cmp(r5, r7)
    bne(place)
    mov(r4, 0)
    label(further)
    add(r4, 1)
    cmp(r4, r3)
    beq(end)
    add(r5, r0, r4)
    cmp(r5, r1)
    beq(end)
    data(2, _LDRB_R5_R0_R4)
    data(2, _LDRB_R6_R2_R4)
    cmp(r5, r6)
    beq(further)
    b(place)
    label(end)
    pop({r1})
    sub(r0, r0, r1)

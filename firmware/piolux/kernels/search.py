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
    mov(r4, 1)
    lsl(r5, r4, 8)
    orr(r4, r5)
    lsl(r5, r4, 16)
    orr(r4, r5)
    mov(r12, r4)  # r12: a 1 in each byte
    ldrb(r7, [r2, 0])
    mul(r7, r4)  # r7: the first wanted byte, four times
    sub(r0, 1)
    label(place)
    add(r0, 1)
    lsl(r5, r0, 30)
    bne(compare)
    push({r3})
    mov(r4, r12)
    lsl(r3, r4, 7)
    label(word)  # Pass over words without that byte. After the XOR it is 0, the one value that borrows when less 1.
    ldr(r5, [r0, 0])
    eor(r5, r7)
    sub(r6, r5, r4)
    bic(r6, r5)
    tst(r6, r3)
    bne(has_it)
    add(r0, 4)
    cmp(r0, r1)
    bcc(word)
    label(has_it)
    pop({r3})
    label(compare)
    cmp(r0, r1)
    bcs(nowhere)
    mov(r4, 0)
    label(further)
    data(2, _LDRB_R5_R0_R4)
    data(2, _LDRB_R6_R2_R4)
    cmp(r5, r6)
    bne(place)
    add(r4, 1)
    cmp(r4, r3)
    beq(end)
    add(r5, r0, r4)
    cmp(r5, r1)
    bne(further)
    b(end)
    label(nowhere)
    mov(r0, r1)
    label(end)
    pop({r1})
    sub(r0, r0, r1)

"""The kernel that splits grey levels into bit planes, for chips with no PWM of their own."""

import micropython
from micropython import const

_LDRH_R6_R2_R5 = const(0x5B56)  # ldrh r6, [r2, r5]
_ADD_R7_R12 = const(0x4467)
_CMP_R0_LR = const(0x4570)


@micropython.asm_thumb
def bit_plane(r0, r1, r2):
    # Each halfword of a row takes one `bit` from each of `gathered` values at r2, the first lowest, and
    # the row's number above them. Args: offset, bytes from row to row, rows, halfwords, gathered, bit.
    ldr(r3, [r1, 0])
    add(r0, r0, r3)
    ldr(r3, [r1, 16])
    lsl(r3, r3, 1)  # r3: bytes of a group of values
    ldr(r4, [r1, 20])
    add(r4, 1)  # r4: the shift that leaves the bit in the carry
    mov(r5, 0)
    mov(r12, r5)  # r12: row
    label(row)
    push({r0})
    ldr(r5, [r1, 12])
    lsl(r5, r5, 1)
    add(r5, r5, r0)
    mov(lr, r5)  # lr: end of the row
    label(group)
    mov(r7, r12)
    sub(r5, r3, 2)
    label(value)
    data(2, _LDRH_R6_R2_R5)
    lsr(r6, r4)
    adc(r7, r7)
    sub(r5, 2)
    bpl(value)
    strh(r7, [r0, 0])
    add(r2, r2, r3)
    add(r0, 2)
    data(2, _CMP_R0_LR)
    bne(group)
    pop({r0})
    ldr(r5, [r1, 4])
    add(r0, r0, r5)
    mov(r7, 1)
    data(2, _ADD_R7_R12)
    mov(r12, r7)
    ldr(r5, [r1, 8])
    cmp(r7, r5)
    bne(row)

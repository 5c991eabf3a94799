"""Kernels that arrange bits for the wire. Each takes a buffer and a job that starts with a byte offset."""

import micropython
from micropython import const

_LDR_R6_R0_R4 = const(0x5906)  # ldr r6, [r0, r4]
_STR_R6_R0_R4 = const(0x5106)  # str r6, [r0, r4]
_LDRH_R6_R2_R5 = const(0x5B56)  # ldrh r6, [r2, r5]
_ADD_R0_R12 = const(0x4460)
_ADD_R7_R12 = const(0x4467)
_CMP_R0_LR = const(0x4570)
_LDM_R0_R2_R5 = const(0xC83C)  # ldm r0!, {r2-r5}
_STM_R0_R2_R5 = const(0xC03C)  # stm r0!, {r2-r5}
_STM_R0_R2 = const(0xC004)  # stm r0!, {r2}


@micropython.asm_thumb
def clear(r0, r1):
    # Job: offset (whole words), bytes (may be zero).
    ldr(r2, [r1, 0])
    add(r0, r0, r2)
    ldr(r1, [r1, 4])
    mov(r2, 0)
    b(more_words)
    label(word)
    data(2, _STM_R0_R2)
    label(more_words)
    sub(r1, 4)
    bge(word)
    add(r1, 4)
    b(more_bytes)
    label(byte)
    strb(r2, [r0, 0])
    add(r0, 1)
    label(more_bytes)
    sub(r1, 1)
    bge(byte)


@micropython.asm_thumb
def swap_within(r0, r1):
    # In each word, exchange the bits of `mask` with those `shift` above. Job: offset, bytes, mask, shift.
    ldr(r2, [r1, 0])
    add(r0, r0, r2)
    ldr(r4, [r1, 8])
    ldr(r3, [r1, 12])
    ldr(r1, [r1, 4])
    add(r1, r1, r0)
    label(word)
    ldr(r2, [r0, 0])
    mov(r5, r2)
    lsr(r5, r3)
    eor(r5, r2)
    and_(r5, r4)  # Where the two differ.
    eor(r2, r5)
    lsl(r5, r3)
    eor(r2, r5)
    data(2, _STM_R0_R2)
    cmp(r0, r1)
    bne(word)


@micropython.asm_thumb
def swap_across(r0, r1):
    # Exchange a word's bits of `mask` with those `shift` above in the word `apart` bytes on, then move
    # 2 x apart. Job: offset, bytes, mask, shift, apart.
    ldr(r2, [r1, 0])
    add(r0, r0, r2)
    ldr(r2, [r1, 8])
    ldr(r3, [r1, 12])
    ldr(r4, [r1, 16])
    ldr(r1, [r1, 4])
    add(r1, r1, r0)
    lsl(r5, r4, 1)
    mov(r12, r5)
    label(pair)
    ldr(r5, [r0, 0])
    data(2, _LDR_R6_R0_R4)
    mov(r7, r6)
    lsr(r7, r3)
    eor(r7, r5)
    and_(r7, r2)  # Where the two differ.
    eor(r5, r7)
    str(r5, [r0, 0])
    lsl(r7, r3)
    eor(r6, r7)
    data(2, _STR_R6_R0_R4)
    data(2, _ADD_R0_R12)
    cmp(r0, r1)
    bne(pair)


@micropython.asm_thumb
def transpose_32(r0, r1):
    # In each eight words, `swap_across` with shifts of 4, 2 and 1, as many words apart. Job: offset, bytes.
    ldr(r2, [r1, 0])
    add(r0, r0, r2)
    ldr(r1, [r1, 4])
    add(r1, r1, r0)
    mov(lr, r1)
    mov(r12, r0)
    mov(r1, 0x11)
    lsl(r2, r1, 8)
    orr(r1, r2)
    lsl(r2, r1, 16)
    orr(r1, r2)
    mov(r7, 3)
    mul(r7, r1)  # r7: 0x33333333
    mov(r2, 5)
    mul(r1, r2)  # r1: 0x55555555
    mov(r5, 0x0F)
    lsl(r2, r5, 8)
    orr(r5, r2)
    lsl(r2, r5, 16)
    orr(r5, r2)  # r5: 0x0F0F0F0F
    label(eight)
    ldr(r2, [r0, 0])
    ldr(r3, [r0, 16])
    lsr(r6, r3, 4)
    eor(r6, r2)
    and_(r6, r5)
    eor(r2, r6)
    lsl(r6, r6, 4)
    eor(r3, r6)
    str(r2, [r0, 0])
    str(r3, [r0, 16])
    ldr(r2, [r0, 4])
    ldr(r3, [r0, 20])
    lsr(r6, r3, 4)
    eor(r6, r2)
    and_(r6, r5)
    eor(r2, r6)
    lsl(r6, r6, 4)
    eor(r3, r6)
    str(r2, [r0, 4])
    str(r3, [r0, 20])
    ldr(r2, [r0, 8])
    ldr(r3, [r0, 24])
    lsr(r6, r3, 4)
    eor(r6, r2)
    and_(r6, r5)
    eor(r2, r6)
    lsl(r6, r6, 4)
    eor(r3, r6)
    str(r2, [r0, 8])
    str(r3, [r0, 24])
    ldr(r2, [r0, 12])
    ldr(r3, [r0, 28])
    lsr(r6, r3, 4)
    eor(r6, r2)
    and_(r6, r5)
    eor(r2, r6)
    lsl(r6, r6, 4)
    eor(r3, r6)
    str(r2, [r0, 12])
    str(r3, [r0, 28])
    add(r0, 32)
    data(2, _CMP_R0_LR)
    bne(eight)
    mov(r0, r12)
    label(four)
    data(2, _LDM_R0_R2_R5)
    lsr(r6, r4, 2)
    eor(r6, r2)
    and_(r6, r7)
    eor(r2, r6)
    lsl(r6, r6, 2)
    eor(r4, r6)
    lsr(r6, r5, 2)
    eor(r6, r3)
    and_(r6, r7)
    eor(r3, r6)
    lsl(r6, r6, 2)
    eor(r5, r6)
    lsr(r6, r3, 1)
    eor(r6, r2)
    and_(r6, r1)
    eor(r2, r6)
    lsl(r6, r6, 1)
    eor(r3, r6)
    lsr(r6, r5, 1)
    eor(r6, r4)
    and_(r6, r1)
    eor(r4, r6)
    lsl(r6, r6, 1)
    eor(r5, r6)
    sub(r0, 16)
    data(2, _STM_R0_R2_R5)
    data(2, _CMP_R0_LR)
    bne(four)


@micropython.asm_thumb
def bit_plane(r0, r1, r2):
    # Each halfword of a row takes one `bit` from each of `gathered` values at r2, the first lowest, and
    # the row's number above them. Job: offset, bytes from row to row, rows, halfwords, gathered, bit.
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

"""Kernels that turn planes into 16-bit RGB.

A palette has 64 entries of four bytes: red, green, blue, and the offset of the entry that it blends into.

Painting needs it unpacked, in one table that all palettes take turns at. That has two words, the addresses of the
palette in it and of the routine that unpacks another, and then 64 entries of four words: red and green packed as
halves, their change per 1/256 of an entry packed the same way, then blue and its change. One multiplication so
blends two colours. fields.py describes the span, which says where the pixels, the palette and the table are.
"""

import micropython
from micropython import const

_CMP_R0_R12 = const(0x4560)
_LDM_R4_R6_R7 = const(0xCCC0)  # ldm r4!, {r6, r7}
_LDM_R4_R4_TO_R7 = const(0xCCF0)  # ldm r4, {r4, r5, r6, r7}
_ADD_R4_R9 = const(0x444C)
_BLX_R5 = const(0x47A8)
_HEADER_BYTES = const(8)
_ENTRIES = const(64)
_LEAST_FOR_PAIRS = const(8)  # Pixels.


@micropython.asm_thumb
def unpacker():
    # unpacker(): the address of the routine below, since one kernel cannot call another by name.
    # The routine unpacks the palette at r4 into the table at r3, and keeps r0 to r3.
    bl(address)
    push({r0, r1, r2, r3})
    str(r4, [r3, 0])
    add(r3, _HEADER_BYTES)
    mov(r5, r4)  # r5: this entry
    mov(r0, _ENTRIES)
    label(entry)
    ldrb(r6, [r5, 3])
    add(r6, r6, r4)  # r6: the entry that it blends into
    ldrb(r1, [r5, 1])
    lsl(r1, r1, 16)
    ldrb(r2, [r5, 0])
    add(r1, r1, r2)  # r1: red and green here
    ldrb(r7, [r6, 1])
    lsl(r7, r7, 16)
    ldrb(r2, [r6, 0])
    add(r7, r7, r2)  # r7: red and green there
    sub(r7, r7, r1)
    str(r7, [r3, 4])
    lsl(r2, r1, 8)
    add(r1, r1, r2)  # Times 257 makes 16 bits of 8.
    str(r1, [r3, 0])
    ldrb(r1, [r5, 2])
    ldrb(r7, [r6, 2])
    sub(r7, r7, r1)
    str(r7, [r3, 12])
    lsl(r2, r1, 8)
    add(r1, r1, r2)
    str(r1, [r3, 8])
    add(r3, 16)
    add(r5, 4)
    sub(r0, 1)
    bne(entry)
    pop({r0, r1, r2, r3})
    bx(lr)
    label(address)
    mov(r0, lr)


@micropython.asm_thumb
def paint(r0, r1):
    # paint(plane, span): the palette's colour at each value of the plane.
    ldr(r3, [r1, 24])
    ldr(r4, [r1, 20])
    ldr(r5, [r3, 0])
    cmp(r4, r5)
    beq(unpacked)
    ldr(r5, [r3, 4])
    data(2, _BLX_R5)
    label(unpacked)
    add(r3, _HEADER_BYTES)  # r3: the entries
    mov(r2, r3)
    mov(r3, r0)
    ldr(r0, [r1, 16])
    ldr(r1, [r1, 0])
    label(pixel)
    ldrh(r5, [r3, 0])
    lsr(r4, r5, 10)
    lsl(r4, r4, 4)
    add(r4, r4, r2)  # r4: entry
    lsl(r5, r5, 22)
    lsr(r5, r5, 24)  # r5: how far towards the next
    data(2, _LDM_R4_R6_R7)
    mul(r7, r5)
    add(r6, r6, r7)
    strh(r6, [r0, 0])
    lsr(r6, r6, 16)
    strh(r6, [r0, 2])
    data(2, _LDM_R4_R6_R7)
    mul(r7, r5)
    add(r6, r6, r7)
    strh(r6, [r0, 4])
    add(r3, 2)
    add(r0, 6)
    sub(r1, 1)
    bne(pixel)


@micropython.asm_thumb
def gradient(r0, r1, r2):
    # gradient(span, start, step): `ramp` and `paint` in one.
    # A step of less than one entry forwards takes the quick way: two pixels at a time, from a word
    # boundary, with the entry kept in registers. The plain way paints what is left, and any other step.
    ldr(r3, [r0, 24])
    ldr(r4, [r0, 20])
    ldr(r5, [r3, 0])
    cmp(r4, r5)
    beq(unpacked)
    ldr(r5, [r3, 4])
    data(2, _BLX_R5)
    label(unpacked)
    add(r3, _HEADER_BYTES)  # r3: the entries
    ldr(r4, [r0, 4])
    mul(r4, r2)
    add(r1, r1, r4)
    lsl(r1, r1, 8)  # r1: position, wrapping at 32 bits
    lsl(r2, r2, 8)
    ldr(r4, [r0, 0])
    ldr(r0, [r0, 16])
    mov(r5, 6)
    mul(r5, r4)
    add(r5, r5, r0)
    mov(r12, r5)  # r12: the end of the row
    lsr(r6, r2, 26)
    bne(plain)
    cmp(r4, _LEAST_FOR_PAIRS)
    bcc(plain)
    lsl(r6, r0, 30)  # Negative if r0 is not on a word boundary.
    bpl(pairs)
    push({r5})  # One plain pixel leads to a word boundary.
    add(r5, r0, 6)
    mov(r12, r5)
    bl(pixels)
    pop({r5})

    label(pairs)
    mov(r4, r8)
    mov(r6, r9)
    push({r4, r6})
    push({r2, r5})
    lsl(r6, r5, 30)
    bpl(even)
    sub(r5, 6)
    label(even)
    mov(r12, r5)  # r12: the end of the pairs
    mov(r9, r3)  # r9: the entries
    lsr(r4, r1, 26)
    mov(r8, r4)  # r8: the entry's number
    lsl(r4, r4, 4)
    add(r4, r4, r3)
    data(2, _LDM_R4_R4_TO_R7)
    lsl(r1, r1, 6)  # r1: how far towards the next entry; it carries on reaching that
    lsl(r2, r2, 6)
    label(first)
    lsr(r3, r1, 24)
    mul(r3, r5)
    add(r3, r3, r4)
    str(r3, [r0, 0])
    lsr(r3, r1, 24)
    mul(r3, r7)
    add(r3, r3, r6)
    strh(r3, [r0, 4])
    add(r1, r1, r2)
    bcs(entry_for_second)
    label(second)
    lsr(r3, r1, 24)
    mul(r3, r5)
    add(r3, r3, r4)
    strh(r3, [r0, 6])
    lsr(r3, r3, 16)
    strh(r3, [r0, 8])
    lsr(r3, r1, 24)
    mul(r3, r7)
    add(r3, r3, r6)
    strh(r3, [r0, 10])
    add(r0, 12)
    add(r1, r1, r2)
    bcs(entry_for_first)
    data(2, _CMP_R0_R12)
    bne(first)
    b(after_pairs)
    label(entry_for_second)
    mov(r4, r8)
    add(r4, 1)
    mov(r8, r4)
    lsl(r4, r4, 26)
    lsr(r4, r4, 22)
    data(2, _ADD_R4_R9)
    data(2, _LDM_R4_R4_TO_R7)
    b(second)
    label(entry_for_first)
    mov(r4, r8)
    add(r4, 1)
    mov(r8, r4)
    lsl(r4, r4, 26)
    lsr(r4, r4, 22)
    data(2, _ADD_R4_R9)
    data(2, _LDM_R4_R4_TO_R7)
    data(2, _CMP_R0_R12)
    bne(first)

    label(after_pairs)
    mov(r4, r8)
    lsl(r4, r4, 26)
    lsr(r1, r1, 6)
    add(r1, r1, r4)
    mov(r3, r9)
    pop({r2, r5})
    pop({r4, r6})
    mov(r8, r4)
    mov(r9, r6)
    mov(r12, r5)
    cmp(r0, r5)
    beq(done)
    label(plain)
    bl(pixels)
    b(done)

    label(pixels)  # The plain way, from r0 up to r12.
    lsr(r4, r1, 26)
    lsl(r4, r4, 4)
    add(r4, r4, r3)
    lsl(r5, r1, 6)
    lsr(r5, r5, 24)
    data(2, _LDM_R4_R6_R7)
    mul(r7, r5)
    add(r6, r6, r7)
    strh(r6, [r0, 0])
    lsr(r6, r6, 16)
    strh(r6, [r0, 2])
    data(2, _LDM_R4_R6_R7)
    mul(r7, r5)
    add(r6, r6, r7)
    strh(r6, [r0, 4])
    add(r1, r1, r2)
    add(r0, 6)
    data(2, _CMP_R0_R12)
    bne(pixels)
    bx(lr)
    label(done)


@micropython.asm_thumb
def dim(r0, r1):
    # dim(plane, span): scale each pixel by its value in the plane; 65535 leaves it as it is.
    mov(r2, r0)
    ldr(r0, [r1, 16])
    ldr(r1, [r1, 0])
    label(pixel)
    ldrh(r3, [r2, 0])
    add(r3, 1)
    ldrh(r4, [r0, 0])
    mul(r4, r3)
    lsr(r4, r4, 16)
    strh(r4, [r0, 0])
    ldrh(r4, [r0, 2])
    mul(r4, r3)
    lsr(r4, r4, 16)
    strh(r4, [r0, 2])
    ldrh(r4, [r0, 4])
    mul(r4, r3)
    lsr(r4, r4, 16)
    strh(r4, [r0, 4])
    add(r2, 2)
    add(r0, 6)
    sub(r1, 1)
    bne(pixel)

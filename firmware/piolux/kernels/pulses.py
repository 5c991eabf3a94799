"""Kernels that read DMX slots from the pulse lengths that pio/dmx_in.pio measures.

A pair is 16 bits, the low above the high. Each byte is 254 less the length in samples, or 255 if longer.
A `scale` is the bits per sample, of 65536.
"""

import micropython
from micropython import const

_CMP_R0_R12 = const(0x4560)


@micropython.asm_thumb
def read_slots(r0, r1):
    # read_slots(pairs, args): decode up to a break or the end; there may be nothing to do.
    # Args: next pair, end, scale, bits of the slot so far, its value so far, the slot's index in the
    # target, the target's size, its address, a fault flag, then how often each of 256 lows was seen.
    # Slots outside the target are only counted.
    ldr(r2, [r1, 4])
    lsl(r2, r2, 1)
    add(r2, r2, r0)
    mov(r12, r2)
    ldr(r2, [r1, 0])
    lsl(r2, r2, 1)
    add(r0, r0, r2)
    ldr(r5, [r1, 8])
    ldr(r3, [r1, 12])  # r3: bits
    ldr(r4, [r1, 16])  # r4: value, from the start bit up
    b(test)

    label(fault)
    mov(r2, 1)
    str(r2, [r1, 32])
    b(between)

    label(stop)
    ldr(r2, [r1, 20])
    add(r6, r2, 1)
    str(r6, [r1, 20])
    ldr(r6, [r1, 24])
    cmp(r2, r6)
    bcs(between)
    ldr(r6, [r1, 28])
    add(r6, r6, r2)
    lsr(r4, r4, 1)
    strb(r4, [r6, 0])
    label(between)
    mov(r3, 0)
    mov(r4, 0)
    label(step)
    add(r0, 2)
    label(test)
    data(2, _CMP_R0_R12)
    beq(done)
    ldrb(r6, [r0, 1])
    cmp(r6, 255)
    beq(done)
    cmp(r6, 32)
    bcc(done)  # A low of over 222 samples is no slot either.
    lsl(r7, r6, 2)
    add(r7, r7, r1)
    ldr(r2, [r7, 36])
    add(r2, 1)
    str(r2, [r7, 36])
    mov(r7, 254)
    sub(r6, r7, r6)
    mul(r6, r5)
    lsr(r6, r6, 15)
    add(r6, 1)
    lsr(r6, r6, 1)
    beq(fault)  # A glitch.
    add(r3, r3, r6)
    cmp(r3, 9)
    bgt(fault)  # The stop bit is low.
    mov(r2, 1)
    lsl(r2, r3)
    sub(r4, r4, r2)  # Ones from here up.

    ldrb(r6, [r0, 0])
    sub(r6, r7, r6)
    bmi(stop)
    mul(r6, r5)
    lsr(r6, r6, 15)
    add(r6, 1)
    lsr(r6, r6, 1)
    beq(fault)
    add(r3, r3, r6)
    cmp(r3, 9)
    bgt(stop)
    lsl(r2, r6)
    add(r4, r4, r2)  # Zeros from here up.
    b(step)

    label(done)
    str(r3, [r1, 12])
    str(r4, [r1, 16])
    mov(r2, r12)
    sub(r2, r2, r0)
    lsr(r2, r2, 1)
    ldr(r3, [r1, 4])
    sub(r3, r3, r2)
    str(r3, [r1, 0])


@micropython.asm_thumb
def misfit(r0, r1, r2, r3):
    # misfit(args, samples, bits, scale): if `bits` take `samples`, the summed distance of the lows that
    # read_slots counted from whole numbers of bits, in samples x bits.
    mov(r4, 0)
    mov(r5, 254)  # r5: length
    label(length)
    mov(r6, r5)
    mul(r6, r3)
    lsr(r6, r6, 15)
    add(r6, 1)
    lsr(r6, r6, 1)
    mul(r6, r1)
    mov(r7, r5)
    mul(r7, r2)
    sub(r6, r6, r7)
    bpl(positive)
    neg(r6, r6)
    label(positive)
    ldr(r7, [r0, 36])
    mul(r6, r7)
    add(r4, r4, r6)
    add(r0, 4)
    sub(r5, 1)
    bne(length)
    mov(r0, r4)

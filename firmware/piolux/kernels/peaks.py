"""The kernel that measures the current of LEDs whose colours are in series."""

import micropython


@micropython.asm_thumb
def peak_load(r0, r1):
    # peak_load(wire bytes, args) -> mA, rounded up: each pixel draws as much as its brightest channel.
    # Args: offset, pixels, bytes from channel to channel, channels, weight (mA x 4096 per step).
    ldr(r2, [r1, 0])
    add(r0, r0, r2)
    ldr(r2, [r1, 4])  # r2: pixels left
    ldr(r3, [r1, 8])
    mov(r7, 0)  # r7: sum of the peaks
    label(pixel)
    ldr(r4, [r1, 12])
    mov(r5, 0)
    label(channel)
    ldrb(r6, [r0, 0])
    cmp(r6, r5)
    bls(lower)
    mov(r5, r6)
    label(lower)
    add(r0, r0, r3)
    sub(r4, 1)
    bne(channel)
    add(r7, r7, r5)
    sub(r2, 1)
    bne(pixel)
    ldr(r2, [r1, 16])  # sum x weight / 4096, in two halves that cannot overflow
    lsl(r1, r7, 20)
    lsr(r1, r1, 20)
    mul(r1, r2)
    neg(r1, r1)
    asr(r1, r1, 12)
    lsr(r0, r7, 12)
    mul(r0, r2)
    sub(r0, r0, r1)

"""The kernels of a cross-fade. Each value becomes the point amount / 65536 of the way from its origin, rounded."""

import micropython


@micropython.asm_thumb
def blend_halves(r0, r1, r2, r3):
    # blend_halves(goal, origin, count, amount)
    mov(r6, 128)
    lsl(r6, r6, 8)
    label(value)
    ldrh(r4, [r0, 0])
    ldrh(r5, [r1, 0])
    sub(r4, r4, r5)
    mul(r4, r3)
    add(r4, r4, r6)
    lsr(r4, r4, 16)
    add(r4, r4, r5)
    strh(r4, [r0, 0])
    add(r0, 2)
    add(r1, 2)
    sub(r2, 1)
    bne(value)


@micropython.asm_thumb
def blend_bytes(r0, r1, r2, r3):
    # blend_bytes(goal, origin, count, amount): the same, from an origin of bytes, each x 257.
    mov(r7, 255)
    add(r7, 2)
    mov(r6, 128)
    lsl(r6, r6, 8)
    label(value)
    ldrh(r4, [r0, 0])
    ldrb(r5, [r1, 0])
    mul(r5, r7)
    sub(r4, r4, r5)
    mul(r4, r3)
    add(r4, r4, r6)
    lsr(r4, r4, 16)
    add(r4, r4, r5)
    strh(r4, [r0, 0])
    add(r0, 2)
    add(r1, 1)
    sub(r2, 1)
    bne(value)

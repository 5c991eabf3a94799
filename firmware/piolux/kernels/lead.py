"""The kernel that puts fixed bytes before a lane's pixels."""

import micropython


@micropython.asm_thumb
def lead(r0, r1):
    # lead(buffer, args). Args: offset, stride, count, then that many values.
    ldr(r2, [r1, 0])
    add(r0, r0, r2)
    ldr(r2, [r1, 4])
    ldr(r3, [r1, 8])
    label(byte)
    ldr(r4, [r1, 12])
    strb(r4, [r0, 0])
    add(r0, r0, r2)
    add(r1, 4)
    sub(r3, 1)
    bne(byte)

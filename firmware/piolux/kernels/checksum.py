"""The kernel behind the three check bytes of an AWA frame."""

import micropython
from micropython import const

_UXTB_R2_R2 = const(0xB2D2)  # uxtb r2, r2
_UXTH_R4_R4 = const(0xB2A4)  # uxth r4, r4


@micropython.asm_thumb
def add_up(r0, r1, r2, r3):
    # add_up(bytes, offset, count, sums): carry the sums on over at most 4096 bytes. Each is right modulo 255.
    # Sums: of the bytes; of that sum after each byte; of each byte XOR its position's low byte. Then the position.
    add(r0, r0, r1)
    add(r1, r0, r2)
    ldr(r4, [r3, 0])
    ldr(r5, [r3, 4])
    ldr(r6, [r3, 8])
    ldr(r7, [r3, 12])
    label(byte)
    ldrb(r2, [r0, 0])
    add(r4, r4, r2)
    add(r5, r5, r4)
    eor(r2, r7)
    data(2, _UXTB_R2_R2)
    add(r6, r6, r2)
    add(r7, 1)
    add(r0, 1)
    cmp(r0, r1)
    bne(byte)
    str(r7, [r3, 12])
    mov(r0, 3)
    label(fold)  # 65536 is 1 modulo 255, so adding a sum's halves keeps it right, and small.
    lsr(r2, r4, 16)
    data(2, _UXTH_R4_R4)
    add(r4, r4, r2)
    str(r4, [r3, 0])
    add(r3, 4)
    mov(r4, r5)
    mov(r5, r6)
    sub(r0, 1)
    bne(fold)

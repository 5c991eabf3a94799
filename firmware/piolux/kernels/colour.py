"""The colour stage: gamma, scale, dither and the current drawn, in one pass over each channel."""

import micropython
from micropython import const

_LDM_R7_R5_R7 = const(0xCFA0)  # ldm r7, {r5, r7}
_STRB_R6_R1_R4 = const(0x550E)  # strb r6, [r1, r4]
_ADD_R0_R8 = const(0x4440)
_ADD_R1_R9 = const(0x4449)
_ADD_R4_LR = const(0x4474)
_ADD_R12_R6 = const(0x44B4)
_CMP_R0_R10 = const(0x4550)


@micropython.asm_thumb
def shade(r0, r1, r2, r3):
    # shade(jobs, target, level of 32768, dither threshold of 65536) -> mA, rounded up.
    # A job is ten words: count (0 ends the list), source address, source stride, target offset, target
    # stride, gamma table, scale, dither step, offset of the low byte (0 for 8 bits), weight.
    # The table has a (slope, offset) for each high byte; the weight is mA x 4096 per 8-bit step.
    mov(r4, r8)
    mov(r5, r9)
    mov(r6, r10)
    mov(r7, 0)
    push({r0, r1, r2, r3, r4, r5, r6, r7})  # sp: job, target, level, threshold, r8-r10, total
    label(job)
    mov(r7, sp)
    ldr(r6, [r7, 0])
    ldr(r5, [r6, 0])
    cmp(r5, 0)
    beq(done)
    ldr(r0, [r6, 4])  # r0: source
    ldr(r1, [r6, 8])
    mov(r8, r1)  # r8: its stride
    mul(r5, r1)
    add(r5, r5, r0)
    mov(r10, r5)  # r10: its end
    ldr(r1, [r6, 12])
    ldr(r2, [r7, 4])
    add(r1, r1, r2)  # r1: target
    ldr(r2, [r6, 16])
    mov(r9, r2)  # r9: its stride
    ldr(r3, [r6, 24])
    ldr(r2, [r7, 8])
    mul(r3, r2)
    lsr(r3, r3, 15)  # r3: scale x level
    ldr(r2, [r6, 20])  # r2: table
    mov(r5, 0)
    mov(r12, r5)  # r12: sum of what goes on the wire
    ldr(r4, [r6, 32])
    cmp(r4, 0)
    bne(wide)
    mov(r4, 128)  # Without dither, round at one half.
    lsl(r4, r4, 8)
    ldr(r5, [r6, 28])
    lsl(r5, r5, 16)
    mov(lr, r5)  # lr: dither step
    beq(rounding)
    ldr(r4, [r7, 12])
    label(rounding)
    lsl(r4, r4, 16)  # r4: threshold, wrapping at 32 bits

    label(narrow)
    ldrh(r6, [r0, 0])
    lsr(r7, r6, 8)
    lsl(r7, r7, 3)
    add(r7, r7, r2)
    data(2, _LDM_R7_R5_R7)
    mul(r6, r5)
    add(r6, r6, r7)
    lsr(r6, r6, 8)  # After gamma, 16 bits.
    mul(r6, r3)
    data(2, _ADD_R4_LR)
    lsr(r5, r4, 8)
    add(r6, r6, r5)
    lsr(r6, r6, 24)
    strb(r6, [r1, 0])
    data(2, _ADD_R12_R6)
    data(2, _ADD_R0_R8)
    data(2, _ADD_R1_R9)
    data(2, _CMP_R0_R10)
    bne(narrow)
    mov(r0, r12)
    b(weigh)

    label(wide)
    ldrh(r6, [r0, 0])
    lsr(r7, r6, 8)
    lsl(r7, r7, 3)
    add(r7, r7, r2)
    data(2, _LDM_R7_R5_R7)
    mul(r6, r5)
    add(r6, r6, r7)
    lsr(r6, r6, 8)
    mul(r6, r3)
    lsr(r6, r6, 15)
    add(r6, 1)
    lsr(r6, r6, 1)
    data(2, _ADD_R12_R6)
    data(2, _STRB_R6_R1_R4)
    lsr(r6, r6, 8)
    strb(r6, [r1, 0])
    data(2, _ADD_R0_R8)
    data(2, _ADD_R1_R9)
    data(2, _CMP_R0_R10)
    bne(wide)
    mov(r0, r12)
    add(r0, 255)
    lsr(r0, r0, 8)

    label(weigh)  # total += sum x weight / 4096, in two halves that cannot overflow
    mov(r7, sp)
    ldr(r6, [r7, 0])
    ldr(r2, [r6, 36])
    add(r6, 40)
    str(r6, [r7, 0])
    lsl(r1, r0, 20)
    lsr(r1, r1, 20)
    mul(r1, r2)
    neg(r1, r1)
    asr(r1, r1, 12)
    lsr(r0, r0, 12)
    mul(r0, r2)
    sub(r0, r0, r1)
    ldr(r1, [r7, 28])
    add(r0, r0, r1)
    str(r0, [r7, 28])
    b(job)

    label(done)
    pop({r0, r1, r2, r3, r4, r5, r6, r7})
    mov(r8, r4)
    mov(r9, r5)
    mov(r10, r6)
    mov(r0, r7)

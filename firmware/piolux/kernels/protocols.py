"""Parsers of sACN (ANSI E1.31-2018), Art-Net 4 and DDP.

Each is `parser(state, packet, length)`, for a packet at a word boundary. It describes the packet in the first
words of `state` and returns a verdict; assembler.py explains both, and acts on them.
"""

import micropython
from micropython import const

SIGNATURES = b"\x00\x10\x00\x00ASC-E1.17\x00\x00\x00Art-Net\x00"

# As in assembler.py: the inline assembler takes no constant from another module.
_SOURCE = const(0)
_WHERE = const(4)
_DATA = const(8)
_COUNT = const(12)
_PRIORITY = const(16)
_SEQUENCE = const(20)
_KEY = const(24)
_PATIENCE = const(28)
_SIGNATURES = const(32)
_SACN = const(0)
_ARTNET = const(1)
_DDP = const(2)
_DDP_PUSH = const(3)
_SYNC = const(4)
_END = const(5)
_POLL = const(6)
_UNUSED = const(7)
_DAMAGED = const(8)
_PREVIEW = const(10)

# How long a source counts as synchronised after its last sync, in units of 16.384 ms.
_SACN_PATIENCE = const(153)  # 2.5 s
_ARTNET_PATIENCE = const(245)  # 4 s
_DDP_PATIENCE = const(61)  # 1 s. DDP sets none.

_REV_R3 = const(0xBA1B)  # rev r3, r3
_REV16_R3 = const(0xBA5B)  # rev16 r3, r3
_REV16_R4 = const(0xBA64)  # rev16 r4, r4


@micropython.asm_thumb
def sacn(r0, r1, r2):
    cmp(r2, 49)  # The shortest packet is the one for synchronisation.
    bcc(damaged)
    ldr(r3, [r0, _SIGNATURES])
    mov(r6, r1)
    mov(r4, 4)
    label(signature)
    ldr(r5, [r3, 0])
    ldr(r7, [r6, 0])
    cmp(r5, r7)
    bne(damaged)
    add(r3, 4)
    add(r6, 4)
    sub(r4, 1)
    bne(signature)

    ldrh(r3, [r1, 18])  # The vectors of the root layer and of the framing layer: upper halves, then lower.
    ldrh(r4, [r1, 40])
    orr(r3, r4)
    bne(damaged)
    ldrh(r3, [r1, 20])
    ldrh(r4, [r1, 42])
    data(2, _REV16_R3)
    data(2, _REV16_R4)
    cmp(r3, 8)
    beq(extended)
    cmp(r3, 4)
    bne(unused)
    cmp(r4, 2)
    bne(damaged)
    sub(r2, 125)  # What is left from the start code on.
    ble(damaged)

    mov(r4, 8)  # The source is a hash of its CID, the 8 halfwords from byte 22.
    mov(r7, 251)
    label(cid)
    ldrh(r5, [r6, 6])
    mul(r3, r7)
    add(r3, r3, r5)
    add(r6, 2)
    sub(r4, 1)
    bne(cid)
    str(r3, [r0, _SOURCE])

    add(r1, 108)  # Offsets now count from the priority.
    ldrb(r3, [r1, 0])
    cmp(r3, 200)
    bhi(damaged)
    str(r3, [r0, _PRIORITY])
    ldrb(r3, [r1, 3])
    str(r3, [r0, _SEQUENCE])
    ldr(r3, [r1, 4])  # Options, universe, and a byte of the next field.
    data(2, _REV_R3)
    lsr(r7, r3, 24)
    lsl(r3, r3, 8)
    lsr(r3, r3, 16)
    beq(damaged)  # There is no universe 0.
    str(r3, [r0, _WHERE])
    ldrb(r3, [r1, 9])  # The DMP layer's fixed fields: vector, type, first address 0, increment 1.
    cmp(r3, 2)
    bne(damaged)
    ldrh(r3, [r1, 10])
    cmp(r3, 0xA1)
    bne(damaged)
    ldr(r3, [r1, 12])
    data(2, _REV_R3)
    lsr(r4, r3, 8)
    cmp(r4, 1)
    bne(damaged)
    lsl(r3, r3, 24)  # The number of values, which includes the start code.
    lsr(r3, r3, 16)
    ldrb(r4, [r1, 16])
    add(r3, r3, r4)
    cmp(r3, r2)
    bhi(damaged)
    sub(r3, 1)
    mov(r4, 1)
    lsl(r4, r4, 9)
    cmp(r3, r4)
    bhi(damaged)
    str(r3, [r0, _COUNT])
    mov(r3, r1)
    add(r3, 18)
    str(r3, [r0, _DATA])

    mov(r6, _PREVIEW)
    lsr(r3, r7, 8)  # Bit 7 of the options.
    bcs(end)
    mov(r6, _END)
    lsr(r3, r7, 7)  # Bit 6: the stream is terminated.
    bcs(end)
    ldrb(r3, [r1, 17])  # Other start codes than 0 carry no levels.
    cmp(r3, 0)
    bne(unused)
    mov(r6, _SACN)
    b(sync_address)

    label(damaged)
    mov(r6, _DAMAGED)
    b(end)
    label(unused)
    mov(r6, _UNUSED)
    b(end)

    label(extended)
    cmp(r4, 1)  # 2 is universe discovery.
    bne(unused)
    mov(r3, _SACN_PATIENCE)
    str(r3, [r0, _PATIENCE])
    add(r1, 44)
    ldrb(r3, [r1, 1])
    ldrb(r4, [r1, 2])
    orr(r3, r4)
    beq(damaged)
    mov(r6, _SYNC)

    label(sync_address)  # In both kinds of packet it lies at r1 + 1. The key is one more, so that it is never 0.
    ldrb(r3, [r1, 1])
    ldrb(r4, [r1, 2])
    lsl(r3, r3, 8)
    add(r3, r3, r4)
    add(r3, 1)
    str(r3, [r0, _KEY])
    label(end)
    mov(r0, r6)


@micropython.asm_thumb
def artnet(r0, r1, r2):
    mov(r6, _DAMAGED)
    cmp(r2, 12)
    bcc(end)
    ldr(r3, [r0, _SIGNATURES])
    ldr(r4, [r3, 16])
    ldr(r5, [r1, 0])
    cmp(r4, r5)
    bne(end)
    ldr(r4, [r3, 20])
    ldr(r5, [r1, 4])
    cmp(r4, r5)
    bne(end)
    ldr(r3, [r0, _SOURCE])  # An ArtSync counts only if it comes from the address that sent the last ArtDmx.
    mvn(r3, r3)
    str(r3, [r0, _KEY])
    mov(r3, _ARTNET_PATIENCE)
    str(r3, [r0, _PATIENCE])

    ldrh(r4, [r1, 8])  # The operation code, whose low byte is 0 in all that are used here.
    data(2, _REV16_R4)
    mov(r6, _POLL)
    cmp(r4, 0x20)
    beq(end)
    mov(r6, _SYNC)
    cmp(r4, 0x52)
    beq(end)
    mov(r6, _UNUSED)
    cmp(r4, 0x50)
    bne(end)

    mov(r6, _DAMAGED)
    sub(r2, 18)
    bcc(end)
    ldrh(r3, [r1, 10])  # The protocol's version.
    data(2, _REV16_R3)
    cmp(r3, 14)
    bcc(end)
    ldrh(r3, [r1, 16])
    data(2, _REV16_R3)
    cmp(r3, r2)
    bhi(end)
    mov(r4, 1)
    lsl(r4, r4, 9)
    cmp(r3, r4)
    bhi(end)
    str(r3, [r0, _COUNT])
    ldrh(r3, [r1, 14])
    str(r3, [r0, _WHERE])
    mov(r3, 100)  # Art-Net has no priority; this is sACN's default.
    str(r3, [r0, _PRIORITY])
    ldrb(r3, [r1, 12])
    cmp(r3, 0)
    bne(numbered)
    sub(r3, 1)
    label(numbered)
    str(r3, [r0, _SEQUENCE])
    add(r1, 18)
    str(r1, [r0, _DATA])
    mov(r6, _ARTNET)
    label(end)
    mov(r0, r6)


@micropython.asm_thumb
def ddp(r0, r1, r2):
    mov(r6, _DAMAGED)
    sub(r2, 10)
    bcc(end)
    ldrb(r7, [r1, 0])  # Two bits of version, one unused, then timecode, storage, reply, query and push.
    lsr(r3, r7, 6)
    cmp(r3, 1)
    bne(end)
    ldr(r3, [r1, 4])
    data(2, _REV_R3)
    str(r3, [r0, _WHERE])
    ldrh(r4, [r1, 8])
    data(2, _REV16_R4)
    str(r4, [r0, _COUNT])
    ldrb(r5, [r1, 3])
    add(r1, 10)
    lsr(r3, r7, 5)
    bcc(untimed)
    add(r1, 4)
    sub(r2, 4)
    label(untimed)
    str(r1, [r0, _DATA])
    cmp(r4, r2)
    bgt(end)

    mov(r6, _UNUSED)
    mov(r3, 0b1110)
    tst(r3, r7)
    bne(end)
    cmp(r5, 1)  # The destination: the default output, or all devices.
    beq(ours)
    cmp(r5, 255)
    bne(end)
    label(ours)
    mov(r3, 1)
    lsl(r3, r3, 17)  # A key that no sACN address has.
    str(r3, [r0, _KEY])
    mov(r3, _DDP_PATIENCE)
    str(r3, [r0, _PATIENCE])
    lsr(r3, r7, 1)
    bcs(pushed)
    cmp(r4, 0)
    beq(end)
    mov(r6, _DDP)
    b(end)
    label(pushed)
    mov(r6, _SYNC)
    cmp(r4, 0)
    beq(end)
    mov(r6, _DDP_PUSH)
    label(end)
    mov(r0, r6)

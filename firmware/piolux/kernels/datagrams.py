"""Code that lwIP and the network drivers call, in an interrupt. hw/internals/{lwip,valve}.py install it."""

import micropython
from micropython import const

# Offsets in the args of `on_packet`. Their first four words pose as a socket whose queue is full.
_OWN_CALLBACK = const(16)  # MicroPython's, which frees a packet when it is given that socket.
_STATE = const(20)
_ASSEMBLE = const(24)
_ROOM = const(28)  # For a UDP header and LONGEST_DATAGRAM bytes, and two to spare.
_METER = const(32)  # 0 without a valve.
_VALVE = const(36)
_PORTS = const(40)  # Pairs of a port, in network byte order, and its parser. Then 0.

# Offsets in lwIP's packet buffer.
_NEXT = const(0)
_PAYLOAD = const(4)
_TOTAL_LENGTH = const(8)
_LENGTH = const(10)

# Offsets in a valve.
_CLOCK = const(0)
_LAST_US = const(4)
BUSY_US = const(8)  # For how long packets have followed each other closely. Python clears it.
SHUT = const(12)
MUTED_READS = const(16)
_BYTE_TO_CLEAR = const(20)
_WORDS_TO_SET = const(24)  # Three pairs of an address and a value.
_SPI = const(48)  # The two words that `muted_spi` puts back.
_SPI_TRANSFER = const(52)

LONGEST_DATAGRAM = const(1472)
_UDP = const(17)
_DAMAGED = const(8)  # Verdicts, as in assembler.py.
_OVERSIZED = const(9)
_PAUSE_SHIFT = const(12)  # After 4 ms without a packet, Python has had its turn.
_FLOOD_SHIFT = const(15)  # 33 ms

_BLX_R3 = const(0x4798)  # blx r3
_BLX_R4 = const(0x47A0)  # blx r4
_MRS_R0 = const(0xF3EF)  # mrs r0, ipsr, in two halves
_IPSR = const(0x8005)
_REV16_R0 = const(0xBA40)  # rev16 r0, r0
_UXTH_R0_R5 = const(0xB2A8)  # uxth r0, r5


@micropython.asm_thumb
def on_packet(r0, r1, r2):
    # on_packet(args, control block, packet buffer): lwIP's callback for an IPv4 packet that holds UDP.
    # Returns 1 if it has taken the packet, and 0 to leave it to the other sockets.
    mov(r7, r0)
    mov(r6, r2)
    ldr(r3, [r7, _METER])
    cmp(r3, 0)
    beq(look)
    ldr(r0, [r7, _VALVE])
    data(2, _BLX_R3)
    cmp(r0, 0)  # With the valve shut lwIP must send no answer, so the packet goes, whoever it is for.
    bne(free)

    label(look)  # r1 becomes the IP header, r4 the UDP header, and r3 the bytes from there in this buffer.
    ldr(r1, [r6, _PAYLOAD])
    ldrb(r2, [r1, 0])
    sub(r2, 0x40)
    cmp(r2, 15)
    bhi(leave)
    lsl(r2, r2, 2)
    add(r4, r1, r2)
    ldrh(r3, [r6, _LENGTH])
    sub(r3, r3, r2)
    cmp(r3, 8)
    blt(leave)
    ldrh(r5, [r4, 2])
    mov(r0, r7)
    label(find_port)
    add(r0, 8)
    ldr(r2, [r0, _PORTS - 8])
    cmp(r2, 0)
    beq(leave)
    cmp(r2, r5)
    bne(find_port)
    ldr(r0, [r0, _PORTS - 4])
    mov(r12, r0)

    ldrh(r5, [r1, 12])  # The sender goes into the state. r5 sums up the checksum, from the pseudo-header on.
    ldrh(r2, [r1, 14])
    ldr(r0, [r7, _STATE])
    strh(r5, [r0, 0])
    strh(r2, [r0, 2])
    add(r5, r5, r2)
    ldrh(r2, [r1, 16])
    add(r5, r5, r2)
    ldrh(r2, [r1, 18])
    add(r5, r5, r2)
    mov(r2, _UDP)
    lsl(r2, r2, 8)
    add(r5, r5, r2)
    ldrh(r0, [r4, 4])
    add(r5, r5, r0)

    data(2, _REV16_R0)  # UDP's length must be what the buffers hold.
    ldrh(r2, [r6, _TOTAL_LENGTH])
    add(r2, r2, r1)
    sub(r2, r2, r4)
    cmp(r0, r2)
    bne(damaged)
    mov(r1, _OVERSIZED)
    mov(r2, LONGEST_DATAGRAM // 8 + 1)
    lsl(r2, r2, 3)
    cmp(r0, r2)
    bhi(judged)

    push({r0})
    ldr(r2, [r7, _ROOM])
    mov(r1, r6)
    label(buffer)  # Every buffer starts at an even address, and all but the last have an even length.
    add(r3, r4, r3)
    b(more)
    label(halfword)
    ldrh(r0, [r4, 0])
    strh(r0, [r2, 0])
    add(r5, r5, r0)
    add(r4, 2)
    add(r2, 2)
    label(more)
    cmp(r4, r3)
    bcc(halfword)
    ldr(r1, [r1, _NEXT])
    cmp(r1, 0)
    beq(copied)
    ldr(r4, [r1, _PAYLOAD])
    ldrh(r3, [r1, _LENGTH])
    b(buffer)

    label(copied)
    pop({r2})
    lsr(r3, r2, 1)
    bcc(fold)
    lsr(r0, r0, 8)  # The last halfword's second byte was not part of the packet.
    lsl(r0, r0, 8)
    sub(r5, r5, r0)
    label(fold)
    data(2, _UXTH_R0_R5)
    lsr(r5, r5, 16)
    add(r5, r5, r0)
    lsr(r0, r5, 16)
    bne(fold)
    ldr(r1, [r7, _ROOM])
    ldrh(r0, [r1, 6])  # A sender may leave the checksum out.
    cmp(r0, 0)
    beq(parse)
    add(r5, 1)
    lsr(r5, r5, 16)
    beq(damaged)

    label(parse)
    ldr(r0, [r7, _STATE])
    add(r1, 8)
    sub(r2, 8)
    mov(r3, r12)
    data(2, _BLX_R3)
    mov(r1, r0)
    b(judged)
    label(leave)
    mov(r0, 0)
    b(end)
    label(damaged)
    mov(r1, _DAMAGED)
    label(judged)
    ldr(r0, [r7, _STATE])
    ldr(r3, [r7, _ASSEMBLE])
    data(2, _BLX_R3)

    label(free)
    mov(r0, r7)
    mov(r2, r6)
    mov(r3, r7)  # In place of the sender's address, which is not needed.
    ldr(r4, [r7, _OWN_CALLBACK])
    data(2, _BLX_R4)
    mov(r0, 1)
    label(end)


@micropython.asm_thumb
def meter(r0):
    # meter(valve): call for each packet. Shuts the valve in a flood, and then returns 1.
    mov(r7, r0)
    ldr(r1, [r7, _CLOCK])
    ldr(r1, [r1, 0])
    ldr(r2, [r7, _LAST_US])
    str(r1, [r7, _LAST_US])
    sub(r1, r1, r2)
    ldr(r2, [r7, BUSY_US])
    add(r2, r2, r1)
    lsr(r1, r1, _PAUSE_SHIFT)
    beq(measured)
    mov(r2, 0)
    label(measured)
    str(r2, [r7, BUSY_US])
    lsr(r0, r2, _FLOOD_SHIFT)
    ldr(r1, [r7, SHUT])
    orr(r0, r1)
    beq(end)
    data(2, _MRS_R0, _IPSR)
    cmp(r0, 0)  # Outside an interrupt the driver is waiting for the chip's answer, and has to get it.
    beq(end)

    mov(r0, 1)
    str(r0, [r7, SHUT])
    ldr(r1, [r7, _BYTE_TO_CLEAR])
    mov(r2, 0)
    strb(r2, [r1, 0])
    mov(r3, 3)
    label(word)
    ldr(r1, [r7, _WORDS_TO_SET])
    ldr(r2, [r7, _WORDS_TO_SET + 4])
    str(r2, [r1, 0])
    add(r7, 8)
    sub(r3, 1)
    bne(word)
    label(end)


@micropython.asm_thumb
def muted_spi(r0, r1, r2, r3):
    # muted_spi(valve, length, source, target): stands in for the W5500 driver's SPI for two reads of one byte.
    # Those ask how much the chip holds, and get 0.
    cmp(r3, 0)
    beq(end)
    mov(r1, 0)
    strb(r1, [r3, 0])
    ldr(r1, [r0, MUTED_READS])
    add(r1, 1)
    str(r1, [r0, MUTED_READS])
    cmp(r1, 2)
    bne(end)
    ldr(r1, [r0, _WORDS_TO_SET])
    ldr(r2, [r0, _SPI])
    str(r2, [r1, 0])
    ldr(r2, [r0, _SPI_TRANSFER])
    str(r2, [r1, 4])
    label(end)

"""Puts packets together into whole frames. It may run in an interrupt, at any moment.

Packets are written into a draft. When that is closed it is copied to the frame that Python shows, so a
universe that did not come keeps its last values. A source that sends syncs closes the draft with them.
Otherwise it closes when all universes have come, when one comes twice, or after 12 ms without a packet.
"""

import micropython
from micropython import const

# Offsets in the state. A parser describes the packet in the first words.
SOURCE = const(0)  # The caller presets the sender's IP address.
_WHERE = const(4)  # The universe, or DDP's offset.
_DATA = const(8)
_COUNT = const(12)
_PRIORITY = const(16)
_SEQUENCE = const(20)  # -1 for none.
_KEY = const(24)  # Never 0. A sync releases the data that came with the same key.
_PATIENCE = const(28)  # Of a sync: how long data waits for the next, in units of 16.384 ms.
# Settings.
SETTINGS = const(32)  # The parsers' signatures come first.
_CLOCK = const(36)  # The address of a microsecond counter.
_POLLER = const(40)  # Where to leave the address of an ArtPoll's sender.
_SLOTS = const(44)
_FIRST = const(48)
_UNIVERSES = const(52)
_UNIVERSE_SIZE = const(56)
_SIZE = const(60)
_DRAFT = const(64)  # The draft and the frame both have room up to a multiple of 16 bytes.
_FRAME = const(68)
_SERIAL = const(72)  # The draft's number, from 1.
# What changes.
ARRIVED = const(76)  # Universes in the draft.
_LAST_US = const(80)
_AWAITED = const(84)  # The key of the last data.
_SYNC_KEY = const(88)  # The key of the last sync, or 0 once that is too long ago.
_SYNC_UNTIL = const(92)
EXTENT = const(96)  # How far data has reached.
_DUE = const(100)  # The draft is closed, and has yet to be copied.
_FRESH = const(104)  # The frame has yet to be taken.
READING = const(108)  # Python is using the frame.
HEARD = const(112)  # The verdict on the last data, plus 1. Python clears it.
SURPLUS = const(116)  # Where the last DDP packet ended that did not fit.
INCOMPLETE = const(120)
SKIPPED = const(124)
COUNTS = const(128)  # A word for each verdict.

# Offsets in a universe's slot.
_SLOT_SOURCE = const(0)
_SLOT_HEARD_US = const(4)
_SLOT_SERIAL = const(8)
SLOT_RANK = const(12)  # A byte: the source's priority plus 1, or 0 without a source.
SLOT_BACKUP = const(13)  # A byte: another source is waiting for its turn.
_SLOT_SEQUENCE = const(14)
SLOT_BYTES = const(16)

# Verdicts.
_SACN = const(0)
_ARTNET = const(1)
_DDP = const(2)
_DDP_PUSH = const(3)
_SYNC = const(4)
END = const(5)
POLL = const(6)
UNUSED = const(7)  # The first of those that drop the packet. The parsers give 8 (damaged) and 10 (preview) too.
OVERSIZED = const(9)
_FOREIGN = const(11)
_LATE = const(12)
_OUTRANKED = const(13)
TAKE = const(14)

_QUIET = const(3)  # In units of 4.096 ms.
_SOURCE_TIMEOUT = const(153)  # sACN's 2.5 s, in units of 16.384 ms.
_SEQUENCE_WINDOW = const(20)  # A packet further behind than this comes from a source that has restarted.

_LDMIA_R2_R4_TO_R7 = const(0xCAF0)  # ldmia r2!, {r4-r7}
_STMIA_R3_R4_TO_R7 = const(0xC3F0)  # stmia r3!, {r4-r7}
_LDRB_R2_R3_R6 = const(0x5D9A)  # ldrb r2, [r3, r6]
_STRB_R2_R5_R6 = const(0x55AA)  # strb r2, [r5, r6]


@micropython.asm_thumb
def assemble(r0, r1):
    # assemble(state, verdict): act on a parsed packet, and count it.
    # assemble(state, TAKE): the length of a new frame, or 0. The frame stays as it is until READING is cleared.
    # Throughout, r7 is the time.
    cmp(r1, TAKE)
    bne(timed)
    cpsid(i)
    label(timed)
    ldr(r7, [r0, _CLOCK])
    ldr(r7, [r7, 0])
    ldr(r2, [r0, _SYNC_UNTIL])
    cmp(r2, r7)
    bpl(sort)
    mov(r2, 0)
    str(r2, [r0, _SYNC_KEY])

    label(sort)
    cmp(r1, _ARTNET)
    bls(universe)
    cmp(r1, END)
    beq(universe)
    bhi(not_data)
    cmp(r1, _SYNC)
    bne(to_offset)
    b(sync)
    label(to_offset)
    b(offset)
    label(not_data)
    cmp(r1, TAKE)
    beq(take)
    cmp(r1, POLL)
    bne(count)
    ldr(r2, [r0, _POLLER])
    ldr(r3, [r0, SOURCE])
    str(r3, [r2, 0])
    b(count)

    label(take)
    bl(close_if_quiet)
    ldr(r2, [r0, _FRESH])
    str(r2, [r0, READING])
    mov(r3, 0)
    str(r3, [r0, _FRESH])
    ldr(r0, [r0, EXTENT])
    mul(r0, r2)
    cpsie(i)
    b(end)

    label(foreign)
    mov(r1, _FOREIGN)
    b(count)
    label(late)
    mov(r1, _LATE)
    label(count)
    lsl(r1, r1, 2)
    add(r0, COUNTS)
    add(r0, r0, r1)
    ldr(r2, [r0, 0])
    add(r2, 1)
    str(r2, [r0, 0])
    b(end)

    label(universe)  # r5 is its index, r6 its slot, and r2 the rank of the source that has it.
    ldr(r5, [r0, _WHERE])
    ldr(r2, [r0, _FIRST])
    sub(r5, r5, r2)
    ldr(r2, [r0, _UNIVERSES])
    cmp(r5, r2)
    bcs(foreign)
    lsl(r6, r5, 4)
    ldr(r2, [r0, _SLOTS])
    add(r6, r6, r2)
    ldrb(r2, [r6, SLOT_RANK])
    ldr(r3, [r6, _SLOT_HEARD_US])
    sub(r3, r7, r3)
    lsr(r3, r3, 14)
    cmp(r3, _SOURCE_TIMEOUT)
    bcc(ranked)
    mov(r2, 0)
    label(ranked)
    ldr(r3, [r6, _SLOT_SOURCE])
    ldr(r4, [r0, SOURCE])
    cmp(r3, r4)
    bne(rival)
    cmp(r1, END)
    bne(in_order)
    mov(r2, 0)
    strb(r2, [r6, SLOT_RANK])
    b(count)

    label(rival)  # It needs a higher priority; of equals, the first keeps the universe.
    cmp(r1, END)
    bne(compete)
    b(end)
    label(compete)
    ldr(r3, [r0, _PRIORITY])
    cmp(r3, r2)
    bcs(accept)
    mov(r1, _OUTRANKED)
    strb(r1, [r6, SLOT_BACKUP])
    b(count)

    label(in_order)
    cmp(r2, 0)
    beq(accept)
    ldr(r3, [r0, _SEQUENCE])
    cmp(r3, 0)
    blt(accept)
    ldrb(r2, [r6, _SLOT_SEQUENCE])
    sub(r2, r2, r3)
    lsl(r2, r2, 24)
    beq(same_number)
    lsr(r2, r2, 24)
    cmp(r2, _SEQUENCE_WINDOW)
    bcc(late)
    b(accept)
    label(same_number)  # Art-Net does not forbid it.
    cmp(r1, _SACN)
    beq(late)

    label(accept)
    str(r4, [r6, _SLOT_SOURCE])
    str(r7, [r6, _SLOT_HEARD_US])
    ldr(r2, [r0, _PRIORITY])
    add(r2, 1)
    strb(r2, [r6, SLOT_RANK])
    ldr(r2, [r0, _SEQUENCE])
    strb(r2, [r6, _SLOT_SEQUENCE])
    bl(close_if_quiet)
    ldr(r4, [r6, _SLOT_SERIAL])
    ldr(r2, [r0, _SERIAL])
    cmp(r4, r2)
    bne(arrives)
    bl(close_unless_synced)
    ldr(r2, [r0, _SERIAL])
    cmp(r4, r2)
    beq(arrived)
    label(arrives)
    str(r2, [r6, _SLOT_SERIAL])
    ldr(r2, [r0, ARRIVED])
    add(r2, 1)
    str(r2, [r0, ARRIVED])
    label(arrived)
    ldr(r4, [r0, _UNIVERSE_SIZE])
    mul(r5, r4)
    ldr(r6, [r0, _COUNT])
    cmp(r6, r4)
    bls(write)
    mov(r6, r4)
    b(write)

    label(offset)
    bl(close_if_quiet)
    ldr(r5, [r0, _WHERE])
    cmp(r5, 0)
    bne(continues)
    bl(close_unless_synced)
    label(continues)
    ldr(r2, [r0, _UNIVERSES])  # DDP may change a part of the frame, so no draft of it is incomplete.
    str(r2, [r0, ARRIVED])
    ldr(r6, [r0, _COUNT])
    add(r2, r5, r6)
    ldr(r3, [r0, _SIZE])
    cmp(r2, r3)
    bls(write)
    str(r2, [r0, SURPLUS])

    label(write)  # r6 bytes at r5, as far as they fit.
    ldr(r2, [r0, _KEY])
    str(r2, [r0, _AWAITED])
    str(r7, [r0, _LAST_US])
    add(r2, r1, 1)
    str(r2, [r0, HEARD])
    ldr(r2, [r0, SKIPPED])  # A closed draft that could not be copied is lost now.
    ldr(r3, [r0, _DUE])
    add(r2, r2, r3)
    str(r2, [r0, SKIPPED])
    mov(r2, 0)
    str(r2, [r0, _DUE])
    ldr(r2, [r0, _SIZE])
    sub(r2, r2, r5)
    bls(written)
    cmp(r6, r2)
    bls(fits)
    mov(r6, r2)
    label(fits)
    add(r2, r5, r6)
    ldr(r3, [r0, EXTENT])
    cmp(r2, r3)
    bls(within)
    str(r2, [r0, EXTENT])
    label(within)
    ldr(r2, [r0, _DRAFT])
    add(r5, r5, r2)
    ldr(r3, [r0, _DATA])
    b(next_byte)
    label(byte)
    data(2, _LDRB_R2_R3_R6)
    data(2, _STRB_R2_R5_R6)
    label(next_byte)
    sub(r6, 1)
    bcs(byte)

    label(written)
    cmp(r1, _DDP)
    beq(done)
    bhi(sync)
    ldr(r2, [r0, ARRIVED])
    ldr(r3, [r0, _UNIVERSES])
    cmp(r2, r3)
    bcc(done)
    bl(close_unless_synced)
    label(done)
    b(count)

    label(sync)
    ldr(r2, [r0, _KEY])
    ldr(r3, [r0, _AWAITED])
    cmp(r2, r3)
    bne(done)
    str(r2, [r0, _SYNC_KEY])
    ldr(r2, [r0, _PATIENCE])
    lsl(r2, r2, 14)
    add(r2, r2, r7)
    str(r2, [r0, _SYNC_UNTIL])
    bl(close)
    b(count)

    # Three entries to one subroutine, which changes only r2 and r3.
    label(close_if_quiet)
    ldr(r2, [r0, _LAST_US])
    sub(r2, r7, r2)
    lsr(r2, r2, 12)
    cmp(r2, _QUIET)
    bcc(copy_if_due)
    label(close_unless_synced)
    ldr(r2, [r0, _AWAITED])
    ldr(r3, [r0, _SYNC_KEY])
    cmp(r2, r3)
    beq(copy_if_due)
    label(close)
    ldr(r2, [r0, ARRIVED])
    cmp(r2, 0)
    beq(copy_if_due)
    ldr(r3, [r0, _UNIVERSES])
    cmp(r2, r3)
    bcs(complete)
    ldr(r2, [r0, INCOMPLETE])
    add(r2, 1)
    str(r2, [r0, INCOMPLETE])
    label(complete)
    ldr(r2, [r0, _SERIAL])
    add(r2, 1)
    str(r2, [r0, _SERIAL])
    mov(r2, 0)
    str(r2, [r0, ARRIVED])
    mov(r2, 1)
    str(r2, [r0, _DUE])

    label(copy_if_due)
    ldr(r2, [r0, _DUE])
    ldr(r3, [r0, READING])
    cmp(r2, r3)
    bls(back)
    str(r3, [r0, _DUE])
    ldr(r3, [r0, _FRESH])  # A frame that was never taken is lost now.
    str(r2, [r0, _FRESH])
    ldr(r2, [r0, SKIPPED])
    add(r2, r2, r3)
    str(r2, [r0, SKIPPED])
    push({r1, r4, r5, r6, r7})
    ldr(r2, [r0, _DRAFT])
    ldr(r3, [r0, _FRAME])
    ldr(r1, [r0, _SIZE])
    label(sixteen_bytes)
    data(2, _LDMIA_R2_R4_TO_R7)
    data(2, _STMIA_R3_R4_TO_R7)
    sub(r1, 16)
    bgt(sixteen_bytes)
    pop({r1, r4, r5, r6, r7})
    label(back)
    bx(lr)
    label(end)

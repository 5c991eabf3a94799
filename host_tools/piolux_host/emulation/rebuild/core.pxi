# Included in rp2040py's CPU core: the loop that runs it, short cuts to memory, and the flash cache.

from libc.string cimport memcpy, memset

from rp2040py.native._simulation_clock cimport SimulationClock

cdef enum:
    FLASH_PAGE = 0x10  # The top byte of a cached flash address.
    FLASH_MASK = 0xFFFFFF
    RAM_BASE = 0x20000000
    RAM_BYTES = 0x42000
    TIMER_RAW_HIGH = 0x40054024
    TIMER_RAW_LOW = 0x40054028
    # The cache has 16 KB in two ways, with lines of 8 bytes (RP2040 datasheet, 2.6.3).
    LINE_BITS = 3
    CACHE_SETS = 1024
    MISS_CYCLES = 56  # A line takes 28 QSPI clocks, at half the system clock.


def run_until_stopped(CortexM0Core core, double cycle_ns):
    """Execute, and let time pass, until an alarm or a breakpoint sets `core.stopped`."""
    cdef SimulationClock clock = core.rp2040.clock
    cdef double ns
    while not core.stopped:
        if core.waiting:
            ns = clock._next_alarm.nanos - clock._nanos_counter
            core.asleep_ns += ns
        else:
            if core.interrupts_updated and not interrupt_is_pending(core):
                core.interrupts_updated = False
            ns = cycle_ns * core.execute_instruction()
            if core.stall:
                ns += cycle_ns * core.stall
                core.stall = 0
        if clock._next_alarm is not None and clock._nanos_counter + ns < clock._next_alarm.nanos:
            clock._nanos_counter += ns
        else:
            clock.tick(ns)


def flush_cache(CortexM0Core core):
    memset(core.recent, 0, sizeof(core.recent))
    memset(core.older, 0, sizeof(core.older))


cdef inline bint interrupt_is_pending(CortexM0Core core) noexcept:
    if core.pending_interrupts & core.enabled_interrupts:
        return True
    return core.pending_nmi or core.pending_svcall or core.pending_pend_sv or core.pending_systick


cdef inline unsigned char *flash_at(CortexM0Core core, unsigned int address) noexcept:
    """A miss evicts the line that was used longer ago, which is the best case."""
    cdef unsigned int line = address >> LINE_BITS
    cdef unsigned int index = line & (CACHE_SETS - 1)
    if core.has_cache and core.recent[index] != line:
        if core.older[index] != line:
            core.stall += MISS_CYCLES
            core.misses += 1
        core.older[index] = core.recent[index]
        core.recent[index] = line
    return &core.rp2040._flash[address & FLASH_MASK]


cdef inline unsigned char *ram_at(CortexM0Core core, unsigned int address) noexcept:
    return &core.rp2040._sram[address - RAM_BASE]


cdef inline bint is_ram(unsigned int address) noexcept:
    return <unsigned int> (address - RAM_BASE) < <unsigned int> RAM_BYTES


cdef inline void check_alignment(CortexM0Core core, unsigned int address, unsigned int size) noexcept:
    if address & (size - 1):
        core.unaligned += 1


cdef unsigned int read_register(CortexM0Core core, unsigned int address) except? 0xDEAD:
    """Busy-waits poll the timer, so it is read here without a call into Python."""
    cdef unsigned long long micros
    if address != TIMER_RAW_LOW and address != TIMER_RAW_HIGH:
        return core.rp2040.read_uint32(address)
    micros = <unsigned long long> ((core.rp2040.clock._nanos_counter - <double> core.rp2040.timer._epoch_nanos) / 1000)
    return <unsigned int> (micros if address == TIMER_RAW_LOW else micros >> 32)


cdef inline unsigned int read32(CortexM0Core core, unsigned int address) except? 0xDEAD:
    cdef unsigned int value
    check_alignment(core, address, 4)
    if is_ram(address):
        memcpy(&value, ram_at(core, address), 4)
    elif address >> 24 == FLASH_PAGE:
        memcpy(&value, flash_at(core, address), 4)
    else:
        return read_register(core, address)
    return value


cdef inline unsigned int read16(CortexM0Core core, unsigned int address) except? 0x10000:
    cdef unsigned short value
    check_alignment(core, address, 2)
    if address >> 24 == FLASH_PAGE:
        memcpy(&value, flash_at(core, address), 2)
    elif is_ram(address):
        memcpy(&value, ram_at(core, address), 2)
    else:
        return core.rp2040.read_uint16(address)
    return value


cdef inline unsigned int read8(CortexM0Core core, unsigned int address) except? 0x100:
    if is_ram(address):
        return ram_at(core, address)[0]
    if address >> 24 == FLASH_PAGE:
        return flash_at(core, address)[0]
    return core.rp2040.read_uint8(address)


cdef inline int write32(CortexM0Core core, unsigned int address, unsigned int value) except -1:
    check_alignment(core, address, 4)
    if is_ram(address):
        memcpy(ram_at(core, address), &value, 4)
    else:
        core.rp2040.write_uint32(address, value)
    return 0


cdef inline int write16(CortexM0Core core, unsigned int address, unsigned int value) except -1:
    cdef unsigned short half = value
    check_alignment(core, address, 2)
    if is_ram(address):
        memcpy(ram_at(core, address), &half, 2)
    else:
        core.rp2040.write_uint16(address, value)
    return 0


cdef inline int write8(CortexM0Core core, unsigned int address, unsigned int value) except -1:
    if is_ram(address):
        ram_at(core, address)[0] = value
    else:
        core.rp2040.write_uint8(address, value)
    return 0

"""What is changed in rp2040py's sources. Nearly every edit turns a Python call or look-up on a hot path into C."""

import re
from pathlib import Path

_CORE, _BUS = "rp2040py/native/_cortex_m0_core", "rp2040py/native/_rp2040"
_MACHINE, _PIO = "rp2040py/native/_state_machine", "rp2040py/native/_pio"
_FIFO, _DMA, _SIO = "rp2040py/utils/fifo", "rp2040py/peripherals/dma", "rp2040py/sio"
_CLOCK = "rp2040py/native/_simulation_clock"
COMPILED = [f"{name}.pyx" for name in (_CORE, _BUS, _MACHINE, _PIO, _CLOCK)]
COMPILED += [f"{name}.py" for name in (_FIFO, _DMA, _SIO)]

_UNCHECKED = "# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True\n"
_INLINE_BITS = (r"^from rp2040py\.native\._bit cimport .*", 'include "_bit.pyx"')
_FINAL = (r"^cdef class ", "cimport cython\n@cython.final\ncdef class ")  # Else each call looks for an override.
_FIELDS = ["push_threshold", "pull_threshold", "wrap_top", "wrap_bottom"]
_FIELDS += [f"{group}_{part}" for group in ("out", "set", "sideset") for part in ("base", "count")]
_FIELD = "|".join(_FIELDS)
_PIO_INTERRUPTS = " | ".join(f"self.pio.irq{line}_int_{mask}" for line in (0, 1) for mask in ("enable", "force"))

# For each file: (regular expression, replacement). `\Z` appends to the file, whose last class it extends.
_EDITS = {
    f"{_CORE}.pyx": [
        _INLINE_BITS,
        (r"^cdef class ", 'include "core.pxi"\n\\g<0>'),
        _FINAL,
        (r"core\.rp2040\.(read|write)_uint(\d+)\(", r"\1\2(core, "),
        (r"self\.rp2040\.read_uint16\(", "read16(self, "),
        (r"def check_condition\(self, cond\) -> bool", "cdef bint check_condition(self, unsigned int cond) noexcept"),
        (r"^ +core\.bl_taken\(.*\n", ""),
    ],
    f"{_CORE}.pxd": [
        _FINAL,
        (r"unsigned int\[:\] registers", "unsigned int[::1] registers"),
        (
            r"\Z",
            """
    cdef bint check_condition(self, unsigned int cond) noexcept
    # For core.pxi:
    cdef public bint stopped, has_cache
    cdef public long long stall, misses, unaligned
    cdef public double asleep_ns
    cdef unsigned int recent[1024]
    cdef unsigned int older[1024]
""",
        ),
    ],
    f"{_BUS}.pyx": [
        _INLINE_BITS,
        _FINAL,
        (r"^from rp2040py\.sio import RPSIO", "from rp2040py.sio cimport RPSIO"),
        (r"self\.sio\.(read|write)_uint32", r"(<RPSIO> self.sio).\1_uint32"),
        (r"self\.find_peripheral\(addr\)", "self.peripherals.get((addr >> 14) << 2)"),
    ],
    f"{_BUS}.pxd": [
        _FINAL,
        (r"unsigned char\[:\] ", "unsigned char[::1] "),
        (r"\Z", "\n    cdef public object sio, timer\n    cdef public dict peripherals\n"),
    ],
    f"{_MACHINE}.pyx": [
        _FINAL,
        (rf"self\.({_FIELD})\b", r"self._\1()"),
        (  # Each of these properties gets a twin in C.
            rf"^    @property\n    def ({_FIELD})\(self\):\n((?:        .*\n)+)",
            r"\g<0>\n    cdef unsigned int _\1(self) noexcept:\n\2",
        ),
        (r"self\.pio\.check_interrupts\(\)", rf"if {_PIO_INTERRUPTS}: \g<0>"),
        (r"(self\.\wx_fifo)\.full\b", r"(\1._used == len(\1.buffer))"),
        (r"(self\.\wx_fifo)\.empty\b", r"(\1._used == 0)"),
        # A correction: `pull ifempty` and `push iffull` do not depend on autopull and autopush. NeoPxl8 uses the first.
        (r"^ +and self\.shift_ctrl & SHIFTCTRL_AUTOPU(LL|SH)\n", ""),
    ],
    f"{_MACHINE}.pxd": [
        (r"^cdef class ", "from rp2040py.native._pio cimport RPPIO\nfrom rp2040py.utils.fifo cimport FIFO\n\\g<0>"),
        _FINAL,
        (r"object pio$", "RPPIO pio"),
        (r"object (\wx_fifo)", r"FIFO \1"),
        (r"\Z", "".join(f"\n    cdef unsigned int _{name}(self) noexcept" for name in _FIELDS)),
    ],
    f"{_PIO}.pyx": [
        (r"def (pin_\w+_changed\(.*\)):", r"cdef void \1 noexcept:"),
        (  # DMA writes a TX FIFO far more often than anything else is written.
            r"^    def write_uint32_atomic\(.*\n",
            r"""\g<0>        cdef unsigned int fifo = <unsigned int> offset - <unsigned int> TXF0
        if fifo < 16 and atomic_type == ATOMIC_NORMAL:
            return (<StateMachine> self.machines[fifo >> 2]).write_fifo(value)
""",
        ),
    ],
    f"{_PIO}.pxd": [
        (
            r"\Z",
            """
    cdef void pin_values_changed(self, unsigned int value, unsigned int first_pin, unsigned int count) noexcept
    cdef void pin_directions_changed(self, unsigned int value, unsigned int first_pin, unsigned int count) noexcept
""",
        )
    ],
    f"{_CLOCK}.pxd": [(r"cdef object _clock", "cdef SimulationClock _clock")],
    f"{_DMA}.py": [
        (r"^if TYPE_CHECKING:\n.*", ""),
        (r"^from enum ", "import cython\n\\g<0>"),
        (r"^    def set_dreq\(", "    @cython.locals(channel=RPDMAChannel, dreq_channel=cython.longlong)\n\\g<0>"),
        (r"channel\.treq == ", "channel._treq_value == "),
        (r"TREQ\.PERMANENT:\n( +self\.transfer_alarm)", r"TREQ_SEL_MASK:\n\1"),
        (r"^( +)else:\n( +delay = )", r"\1elif self._treq_value >= 0x3B:  # Only these are timers.\n\2"),
    ],
}

# C types for plain Python modules. Their whole-number constants become C variables as well.
_TYPES = {
    _FIFO: """
cimport cython
@cython.final
cdef class FIFO:
    cdef public list buffer
    cdef public Py_ssize_t _start, _used
    @cython.locals(length=Py_ssize_t, start=Py_ssize_t, used=Py_ssize_t)
    cpdef push(self, value)
    @cython.locals(length=Py_ssize_t, start=Py_ssize_t, used=Py_ssize_t)
    cpdef pull(self)
""",
    _SIO: """
cimport cython
@cython.final
cdef class RPSIO:
    cdef public object rp2040, interp0, interp1, div_dividend, div_divisor, div_quotient, div_remainder
    cdef public long long gpio_value, gpio_output_enable, qspi_gpio_value, qspi_gpio_output_enable
    cdef public long long div_csr, spin_lock
    @cython.locals(bit_index_mask=cython.longlong)
    cpdef read_uint32(self, long long offset)
    @cython.locals(prev_gpio_value=cython.longlong, prev_gpio_output_enable=cython.longlong)
    cpdef write_uint32(self, long long offset, value)
""",
    _DMA: """
cimport cython
from rp2040py.native._rp2040 cimport RP2040
from rp2040py.native._simulation_clock cimport ClockAlarm
@cython.final
cdef class RPDMAChannel:
    cdef public object dma, _transfer_fn
    cdef public RP2040 rp2040
    cdef public ClockAlarm transfer_alarm
    cdef public long long index, _ctrl, _read_addr, _write_addr, _trans_count, _dreq_counter
    cdef public long long _trans_count_reload, _treq_value, _data_size, _chain_to, _ring_mask
    @cython.locals(ctrl=cython.longlong, data_size=cython.longlong, ring_mask=cython.longlong)
    cpdef transfer(self)
    cpdef schedule_transfer(self)
""",
}
_CONSTANT = re.compile(r"^([A-Z][A-Z0-9_]*) = [0-9]", re.MULTILINE)


def edited(installed: Path) -> dict[str, str]:
    """The sources to compile, by path, from the folder that rp2040py is installed in."""
    paths = [*installed.glob("rp2040py/native/*.p[xy][dx]"), *(installed / path for path in COMPILED)]
    sources = {path.relative_to(installed).as_posix(): path.read_text("utf-8") for path in paths}
    for path, changes in _EDITS.items():
        for pattern, replacement in changes:
            sources[path], count = re.subn(pattern, replacement, sources[path], flags=re.MULTILINE)
            assert count, f"{path} has no {pattern}"
    for path in COMPILED:
        if path.endswith(".pyx"):
            sources[path] = _UNCHECKED + sources[path]
    for module, types in _TYPES.items():
        constants = _CONSTANT.findall(sources[f"{module}.py"])
        sources[f"{module}.pxd"] = "".join(f"cdef long long {name}\n" for name in constants) + types
    return sources

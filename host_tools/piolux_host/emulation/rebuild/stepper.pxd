# C types for ../stepper.py.

cimport cython

from rp2040py.native._pio cimport RPPIO
from rp2040py.native._simulation_clock cimport SimulationClock
from rp2040py.native._state_machine cimport StateMachine

cdef unsigned int _JMP_X_DOWN, _JMP_WITHOUT_DELAY
cdef Py_ssize_t _BATCH


@cython.final
cdef class Stepper:
    cdef public double offset_ns, ns_per_count
    cdef public unsigned int heard
    cdef SimulationClock _dma_clock
    cdef double[::1] _batch_times
    cdef unsigned int[::1] _batch_toggled
    cdef Py_ssize_t _batched
    cdef object _times, _toggled

    cpdef record(self, double ns, unsigned int toggled)

    @cython.locals(machine=StateMachine, ran=bint)
    cpdef bint run(self, RPPIO pio, unsigned int pins, long long limit)

    @cython.locals(before=cython.uint, after=cython.uint, pc=cython.uint)
    @cython.locals(due=cython.longlong, turn=cython.longlong, turns=cython.longlong)
    cdef _run_machine(self, RPPIO pio, StateMachine machine, unsigned int pins, long long limit)

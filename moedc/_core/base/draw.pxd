# Random draws from a NumPy bit generator. A run's generator is private, so it needs no lock.

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t, uint64_t


cdef extern from "numpy/random/bitgen.h":
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil


cdef inline bitgen_t* bitgen_of(rng) except NULL:
    """The C state of a Generator, valid for as long as the Generator lives."""
    return <bitgen_t*>PyCapsule_GetPointer(rng.bit_generator.capsule, "BitGenerator")


cdef inline uint64_t bits(bitgen_t* rng) noexcept nogil:
    return rng.next_uint64(rng.state)


cdef inline double uniform(bitgen_t* rng) noexcept nogil:
    """Uniform in [0, 1)."""
    return <double><int64_t>(bits(rng) >> 11) * (1.0 / 9007199254740992.0)


cdef inline Py_ssize_t below(bitgen_t* rng, Py_ssize_t n) noexcept nogil:
    """Uniform in 0..n-1, for n below 2**32."""
    return <Py_ssize_t>(((bits(rng) >> 32) * <uint64_t>n) >> 32)


cdef inline Py_ssize_t other(bitgen_t* rng, Py_ssize_t n, Py_ssize_t taken) noexcept nogil:
    """Uniform in 0..n-1 without `taken`; n is at least 2."""
    cdef Py_ssize_t index = below(rng, n - 1)
    return index + (index >= taken)


cdef inline void shuffle(bitgen_t* rng, Py_ssize_t* items, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n - 1, 0, -1):
        j = below(rng, i + 1)
        items[i], items[j] = items[j], items[i]


cdef inline double between(bitgen_t* rng, double low, double high) noexcept nogil:
    """Uniform in [low, high); if they are equal, nothing is drawn."""
    return low + (high - low) * uniform(rng) if low < high else low


cdef inline Py_ssize_t tournament(bitgen_t* rng, Py_ssize_t n) noexcept nogil:
    """The winner of a binary tournament among n members that are sorted best first."""
    cdef Py_ssize_t first = below(rng, n)
    return min(first, below(rng, n))

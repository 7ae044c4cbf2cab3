# Random draws from a NumPy bit generator. A run's generator is private, so it needs no lock.

from libc.stdint cimport int64_t, uint64_t

ctypedef uint64_t (*Next)(void* state) noexcept nogil


cdef extern from "numpy/random/bitgen.h":
    ctypedef struct bitgen_t:
        void* state
        Next next_uint64


cdef Next next_sfc64  # NumPy's function for the generator of a run, which is then not called.

cdef bitgen_t* bitgen_of(rng) except NULL


cdef inline void step_sfc64(bitgen_t* rng, uint64_t* words, Py_ssize_t n) noexcept nogil:
    """Doty-Humphrey's generator, with its state in registers."""
    # A vector load of the state would stall on the last draw's stores.
    cdef volatile uint64_t* state = <uint64_t*>rng.state
    cdef uint64_t a = state[0], b = state[1], c = state[2], counter = state[3], word
    cdef Py_ssize_t j
    for j in range(n):
        word = words[j] = a + b + counter
        a, b, c, counter = b ^ b >> 11, c + (c << 3), (c << 24 | c >> 40) + word, counter + 1
    state[0], state[1], state[2], state[3] = a, b, c, counter


cdef inline void draw_words(bitgen_t* rng, uint64_t* words, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t j
    if rng.next_uint64 == next_sfc64:
        step_sfc64(rng, words, n)
        return
    for j in range(n):
        words[j] = rng.next_uint64(rng.state)


cdef inline uint64_t bits(bitgen_t* rng) noexcept nogil:
    cdef uint64_t word
    draw_words(rng, &word, 1)
    return word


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

"""Find a generator's C state, and whether the kernels can step it without a call."""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer

cdef bint is_checked = False  # That waits for first use, since NumPy loads its generators late.


cdef bitgen_t* state_of(bit_generator) except NULL:
    return <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")


cdef Next checked_sfc64() except? NULL:
    """NumPy's SFC64, if it keeps its state as `step_sfc64` expects, which is not documented."""
    cdef uint64_t words[8]
    ours, theirs = np.random.SFC64(1), np.random.SFC64(1)
    cdef bitgen_t* source = state_of(ours)
    step_sfc64(source, words, 8)
    drawn = [words[j] for j in range(8)] + ours.random_raw(8).tolist()
    return source.next_uint64 if drawn == theirs.random_raw(16).tolist() else <Next>NULL


cdef bitgen_t* bitgen_of(rng) except NULL:
    """The C state of a Generator, valid for as long as the Generator lives."""
    global is_checked, next_sfc64
    if not is_checked:
        next_sfc64, is_checked = checked_sfc64(), True
    return state_of(rng.bit_generator)

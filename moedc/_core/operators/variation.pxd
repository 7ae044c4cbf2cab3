# Variation of single points in the unit box.

from moedc._core.base.draw cimport bitgen_t

cdef enum Repair:  # In the order of variation.REPAIRS.
    CLIP
    RESAMPLE
    BOUNCE

cdef struct Mutation:
    double rate  # Probability for each variable.
    double eta
    bint bounded
    double skip_scale  # 1 / log(1 - rate)


cdef inline double clip(double value) noexcept nogil:
    value = value if value > 0.0 else 0.0
    return value if value < 1.0 else 1.0


cdef Mutation mutation_of(double rate, double eta, bint bounded) noexcept nogil
cdef void mutate_point(
    bitgen_t* rng, double* x, Py_ssize_t n_var, const Mutation* mutation
) noexcept nogil
cdef void mutate_many(
    bitgen_t* rng, double* x, Py_ssize_t n, const Mutation* mutation
) noexcept nogil
cdef void repair_point(
    bitgen_t* rng, double* x, const double* parent, Py_ssize_t n_var, Repair how
) noexcept nogil
cdef void add_difference(
    double* out, const double* base, const double* plus, const double* minus, Py_ssize_t n_var,
    double scale,
) noexcept nogil
cdef Py_ssize_t choose_variables(
    bitgen_t* rng, Py_ssize_t* chosen, Py_ssize_t n_var, double rate, bint force_one
) noexcept nogil
cdef void cross_pairs(
    bitgen_t* rng, double* first, double* second, Py_ssize_t n_var, Py_ssize_t n_pairs,
    double probability, double eta, bint bounded,
) noexcept nogil

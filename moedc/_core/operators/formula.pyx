"""Run a mutation's formula: a short program of operations on rows and numbers."""

import numpy as np

cimport cython
from libc cimport math
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from moedc._core.base.draw cimport between, bitgen_t, bits, uniform
from moedc._core.base.scratch cimport allocate
from moedc._core.operators.mating cimport BEST, CHILD, FIRST_DONOR, Family, Mating
from moedc._core.operators.steps cimport Step


cdef extern from "twins.h" nogil:
    """
    TWINS(compute, (void* program, Py_ssize_t count, Py_ssize_t n), (program, count, n))
    """
    void choose_twins()
    void fastest_compute(void* program, Py_ssize_t count, Py_ssize_t n)

choose_twins()

OPERATIONS = (
    "F", "rand", "normal", "cauchy",
    "add", "subtract", "multiply", "add_product", "subtract_product", "length", "sum",
    "copy", "negative", "divide", "power", "mod", "min", "max", "<", "<=", "==",
    "abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "floor", "ceil",
)

cdef enum Code:  # In the order of OPERATIONS.
    SCALE, RAND, NORMAL, CAUCHY
    ADD, SUBTRACT, MULTIPLY, ADD_PRODUCT, SUBTRACT_PRODUCT, LENGTH, SUM
    COPY, NEGATIVE, DIVIDE, POWER, MOD, MIN, MAX, LESS, AT_MOST, EQUAL
    ABS, SQRT, EXP, LOG, LOG10, SIN, COS, TAN, FLOOR, CEIL

cdef enum Shape:  # A bit for each of a, b and c that is a row.
    ROW_A = 1
    ROW_B = 2
    ROW_C = 4

cdef struct Operation:  # It goes through registers, since parents move from child to child.
    Code code
    int shape
    bint gives_row
    double** out
    double** a
    double** b
    double** c


cdef inline double value_of(Code code, double a, double b, double c) noexcept nogil:
    if code == ADD:
        return a + b
    elif code == SUBTRACT:
        return a - b
    elif code == MULTIPLY:
        return a * b
    elif code == ADD_PRODUCT:
        return a + b * c
    elif code == SUBTRACT_PRODUCT:
        return a - b * c
    elif code == NEGATIVE:
        return -a
    elif code == DIVIDE:
        return a / b
    elif code == POWER:
        return math.pow(a, b)
    elif code == MOD:
        return a - b * math.floor(a / b)
    elif code == MIN:
        return min(a, b)
    elif code == MAX:
        return max(a, b)
    elif code == LESS:
        return 1.0 if a < b else 0.0
    elif code == AT_MOST:
        return 1.0 if a <= b else 0.0
    elif code == EQUAL:
        return 1.0 if a == b else 0.0
    elif code == ABS:
        return math.fabs(a)
    elif code == SQRT:
        return math.sqrt(a)
    elif code == EXP:
        return math.exp(a)
    elif code == LOG:
        return math.log(a)
    elif code == LOG10:
        return math.log10(a)
    elif code == SIN:
        return math.sin(a)
    elif code == COS:
        return math.cos(a)
    elif code == TAN:
        return math.tan(a)
    elif code == FLOOR:
        return math.floor(a)
    elif code == CEIL:
        return math.ceil(a)
    return a


cdef inline void elementwise(
    Code code, int shape, const Operation* operation, Py_ssize_t n
) noexcept nogil:
    """With a constant `code` and `shape`, this becomes one vector loop."""
    cdef double* out = operation.out[0]
    cdef const double* a = operation.a[0]
    cdef const double* b = operation.b[0]
    cdef const double* c = operation.c[0]
    cdef double first = a[0], second = b[0], third = c[0]
    cdef Py_ssize_t j
    for j in range(n):
        out[j] = value_of(
            code,
            a[j] if shape & ROW_A else first,
            b[j] if shape & ROW_B else second,
            c[j] if shape & ROW_C else third,
        )


cdef inline double total(const double* v, Py_ssize_t n, bint squares) noexcept nogil:
    cdef double sums[4]  # They do not wait for each other.
    cdef Py_ssize_t j, k
    sums[:] = [0.0, 0.0, 0.0, 0.0]
    for j in range(n >> 2):
        for k in range(4):
            sums[k] += v[4 * j + k] * (v[4 * j + k] if squares else 1.0)
    for j in range(n & ~3, n):
        sums[0] += v[j] * (v[j] if squares else 1.0)
    return (sums[0] + sums[2]) + (sums[1] + sums[3])


cdef void compute "compute"(void* program, Py_ssize_t count, Py_ssize_t n) noexcept nogil:
    cdef const Operation* each
    cdef double length
    cdef Py_ssize_t k
    cdef Code code
    cdef int shape
    for k in range(count):
        each = <Operation*>program + k
        code, shape = each.code, each.shape
        if code == SUBTRACT and shape == 3:
            elementwise(SUBTRACT, 3, each, n)
        elif code == ADD_PRODUCT and shape == 5:
            elementwise(ADD_PRODUCT, 5, each, n)
        elif code == ADD_PRODUCT and shape == 7:
            elementwise(ADD_PRODUCT, 7, each, n)
        elif code == ADD and shape == 3:
            elementwise(ADD, 3, each, n)
        elif code == SUBTRACT_PRODUCT and shape == 5:
            elementwise(SUBTRACT_PRODUCT, 5, each, n)
        elif code == SUBTRACT_PRODUCT and shape == 7:
            elementwise(SUBTRACT_PRODUCT, 7, each, n)
        elif code == MULTIPLY and shape == 2:
            elementwise(MULTIPLY, 2, each, n)
        elif code == MULTIPLY and shape == 3:
            elementwise(MULTIPLY, 3, each, n)
        elif code == LENGTH:  # It is only divided by, and the unit of zero is zero.
            length = math.sqrt(total(each.a[0], n if shape else 1, True))
            each.out[0][0] = length if length else math.INFINITY
        elif code == SUM:
            each.out[0][0] = total(each.a[0], n if shape else 1, False)
        elif each.gives_row:
            elementwise(code, shape, each, n)
        else:
            each.out[0][0] = value_of(code, each.a[0][0], each.b[0][0], each.c[0][0])


cdef inline double draw_one(bitgen_t* rng, Code code) noexcept nogil:
    cdef double u = uniform(rng)
    if code == NORMAL:
        return math.sqrt(-2.0 * math.log(1.0 - u)) * math.cos(2.0 * math.M_PI * uniform(rng))
    return math.tan(math.M_PI * (u - 0.5)) if code == CAUCHY else u


cdef inline void draw_row(bitgen_t* rng, Code code, double* out, Py_ssize_t n) noexcept nogil:
    """Fill a row that has room for one more. A uniform draw takes 31 bits, two from a word."""
    cdef Py_ssize_t j
    cdef uint64_t word
    if code != RAND:
        for j in range(n):
            out[j] = draw_one(rng, code)
        return
    for j in range((n + 1) >> 1):
        word = bits(rng)
        out[2 * j] = <int32_t>(word & 0x7FFFFFFF) * (1.0 / 2147483648.0)
        out[2 * j + 1] = <int32_t>(word >> 33) * (1.0 / 2147483648.0)


@cython.final
cdef class Formula(Step):
    """Makes a child by a `Program`, whose F lies between `low` and `high`.

    Its own draws come first, then the parents'.
    """

    cdef Operation* operations
    cdef double** registers
    cdef double[::1] memory
    cdef int symbols[CHILD + 1]
    cdef int n_symbols, n_donors, n_draws, n_operations, last
    cdef double low, high, elite_share

    def __init__(self, program, Py_ssize_t n_var, double low, double high, double elite_share):
        cdef Operation* each
        cdef Py_ssize_t k, start = 0
        cdef int out, a, b, c
        is_row = program.is_row
        self.low, self.high, self.elite_share = low, high, elite_share
        self.registers = <double**>allocate(len(is_row), sizeof(double*))
        self.memory = np.zeros(len(is_row) + n_var * sum(is_row[CHILD:]))
        for k in range(len(is_row)):  # The first stand for parents, and have no rows of their own.
            self.registers[k], self.memory[start] = &self.memory[start], program.constants.get(k, 0)
            start += 1 + n_var * (k >= CHILD and is_row[k])
        self.n_operations, self.n_symbols = len(program.operations), len(program.parents)
        self.operations = <Operation*>allocate(self.n_operations, sizeof(Operation))
        for k, (name, out, a, b, c) in enumerate(program.operations):
            each = &self.operations[k]
            each.code, each.gives_row = OPERATIONS.index(name), is_row[out]
            each.shape = is_row[a] * ROW_A + is_row[b] * ROW_B + is_row[c] * ROW_C
            each.out, each.a = &self.registers[out], &self.registers[a]
            each.b, each.c = &self.registers[b], &self.registers[c]
            self.n_draws, self.last = self.n_draws + (each.code <= CAUCHY), out
        for k, a in enumerate(program.parents):
            self.symbols[k], self.n_donors = a, a if FIRST_DONOR <= a < BEST else self.n_donors
        self.overwrites = CHILD not in program.parents

    def __dealloc__(self):
        free(self.operations)
        free(self.registers)

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        cdef const Operation* each
        cdef const double* parent
        cdef int k, symbol
        for k in range(self.n_draws):
            each = &self.operations[k]
            if each.gives_row:
                draw_row(mating.rng, each.code, each.out[0], mating.n_var)
            elif each.code == SCALE:
                each.out[0][0] = between(mating.rng, self.low, self.high)
            else:
                each.out[0][0] = draw_one(mating.rng, each.code)
        if self.n_donors and not family.parents[self.n_donors]:
            mating.find_donors(family, self.n_donors)
        for k in range(self.n_symbols):
            symbol = self.symbols[k]
            if symbol == CHILD:  # A copy, as the last operation writes over it.
                memcpy(self.registers[CHILD], family.child, mating.n_var * sizeof(double))
            else:
                parent = family.parents[symbol]
                parent = parent if parent else mating.parent(family, symbol, self.elite_share)
                self.registers[symbol] = <double*>parent
        self.registers[self.last] = family.child
        fastest_compute(
            self.operations + self.n_draws, self.n_operations - self.n_draws, mating.n_var
        )
        return 0

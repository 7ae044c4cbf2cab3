"""Run a mutation's formula: a short program of operations on rows and numbers."""

import numpy as np

cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from moedc._core.base.draw cimport between, bitgen_t, draw_words, uniform
from moedc._core.base.scratch cimport allocate
from moedc._core.operators.mating cimport BEST, CHILD, FIRST_DONOR, Family, Mating, ranked_parent
from moedc._core.operators.steps cimport Step


cdef extern from "formula_rows.h" nogil:
    ctypedef struct Operation:
        int code, a_is_row, b_is_row, gives_row, n_rows
        double** out
        double** a
        double** b
        double** rows[4]
        double signs[4]
    void choose_twins()
    double fastest_total(const double* row, Py_ssize_t n, bint squares)
    void fastest_linear(const Operation* operation, Py_ssize_t n)
    void fastest_spread(double* out, const uint64_t* words, Py_ssize_t n, double offset)

choose_twins()

OPERATIONS = (
    "F", "rand", "normal", "cauchy", "linear", "length", "sum",
    "add", "subtract", "multiply", "copy", "negative", "divide", "power", "mod", "min", "max",
    "<", "<=", "==", "abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "floor", "ceil",
)

cdef enum:  # In the order of OPERATIONS.
    SCALE, RAND, NORMAL, CAUCHY, LINEAR, LENGTH, SUM
    ADD, SUBTRACT, MULTIPLY, COPY, NEGATIVE, DIVIDE, POWER, MOD, MIN, MAX
    LESS, AT_MOST, EQUAL, ABS, SQRT, EXP, LOG, LOG10, SIN, COS, TAN, FLOOR, CEIL


cdef inline double value_of(int code, double a, double b) noexcept nogil:
    if code == ADD:
        return a + b
    elif code == SUBTRACT:
        return a - b
    elif code == MULTIPLY:
        return a * b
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


cdef void compute(const Operation* each, Py_ssize_t n) noexcept nogil:
    """Do any operation but a draw or a linear one."""
    cdef double* out = each.out[0]
    cdef const double* a = each.a[0]
    cdef const double* b = each.b[0]
    cdef Py_ssize_t j
    if each.code == LENGTH:  # It is only divided by, and the unit of zero is zero.
        out[0] = math.sqrt(fastest_total(a, n if each.a_is_row else 1, True))
        out[0] = out[0] if out[0] else math.INFINITY
    elif each.code == SUM:
        out[0] = fastest_total(a, n if each.a_is_row else 1, False)
    else:
        for j in range(n if each.gives_row else 1):
            out[j] = value_of(each.code, a[j * each.a_is_row], b[j * each.b_is_row])


cdef inline double draw_one(bitgen_t* rng, int code) noexcept nogil:
    """A normal or a Cauchy draw."""
    cdef double u = uniform(rng)
    if code == NORMAL:
        return math.sqrt(-2.0 * math.log(1.0 - u)) * math.cos(2.0 * math.M_PI * uniform(rng))
    return math.tan(math.M_PI * (u - 0.5))


@cython.final
cdef class Formula(Step):
    """Makes a child by a `Program`, whose F lies between `low` and `high`.

    Its own draws come first, then the parents'. The uniform rows come before the other draws: a
    word gives 16 bits to each of four variables, and one draw the further digits of them all.
    """

    cdef Operation* operations
    cdef double** registers
    cdef double[::1] memory
    cdef uint64_t[::1] words
    cdef int symbols[CHILD + 1]
    cdef int n_symbols, n_donors, n_uniform, n_draws, n_operations, last
    cdef double low, high, elite_share

    def __init__(self, program, Py_ssize_t n_var, double low, double high, double elite_share):
        cdef Operation* each
        cdef Py_ssize_t k, start = 0, width = (n_var + 3) & ~3
        cdef int a, b, out = 0
        is_row, self.low, self.high, self.elite_share = program.is_row, low, high, elite_share
        self.registers = <double**>allocate(len(is_row), sizeof(double*))
        self.memory = np.zeros(len(is_row) + width * sum(is_row[CHILD:]))
        # The uniform rows lie together at the start. Parents need no memory of their own.
        uniform_rows = [op[1] for op in program.operations if op[0] == "rand" and is_row[op[1]]]
        for k in dict.fromkeys([*uniform_rows, *range(CHILD, len(is_row))]):
            self.registers[k], self.memory[start] = &self.memory[start], program.constants.get(k, 0)
            start += width if is_row[k] else 1
        self.n_uniform = len(uniform_rows) * width // 4
        self.words = np.empty(self.n_uniform + 1, np.uint64)
        self.operations = <Operation*>allocate(len(program.operations), sizeof(Operation))
        for name, out, a, b, terms in program.operations:
            if name == "F" and low == high:
                self.registers[out][0] = low
            elif out not in uniform_rows:
                each, self.n_operations = self.operations + self.n_operations, self.n_operations + 1
                each.code, each.n_rows = OPERATIONS.index(name), len(terms)
                each.gives_row, each.a_is_row, each.b_is_row = is_row[out], is_row[a], is_row[b]
                each.out, each.a = self.registers + out, self.registers + a
                each.b = self.registers + b
                for k, (sign, a) in enumerate(terms):
                    each.signs[k], each.rows[k] = sign, self.registers + a
                self.n_draws += each.code <= CAUCHY
        self.last, self.n_symbols = out, len(program.parents)
        for k, a in enumerate(program.parents):
            self.symbols[k], self.n_donors = a, a if FIRST_DONOR <= a < BEST else self.n_donors
        self.overwrites = CHILD not in program.parents

    def __dealloc__(self):
        free(self.operations)
        free(self.registers)

    cdef int vary(self, Mating mating, Family* family) except -1 nogil:
        cdef const Operation* each = self.operations
        cdef const double* parent
        cdef bitgen_t* rng = mating.rng
        cdef uint64_t* words = &self.words[0]
        cdef Py_ssize_t j, n_var = mating.n_var
        cdef int k, symbol, _
        cdef double offset
        if self.n_uniform:
            draw_words(rng, words, self.n_uniform + 1)
            # On this grid the sum is exact, and so stays below 1.
            offset = <int64_t>(words[self.n_uniform] >> 32) / 4294967296.0
            fastest_spread(&self.memory[0], words, self.n_uniform, offset)
        for _ in range(self.n_draws):
            if each.code == RAND:
                each.out[0][0] = uniform(rng)
            elif each.code == SCALE:
                each.out[0][0] = between(rng, self.low, self.high)
            else:
                for j in range(n_var if each.gives_row else 1):
                    each.out[0][j] = draw_one(rng, each.code)
            each += 1
        if self.n_donors and not family.parents[self.n_donors]:
            mating.find_donors(family, self.n_donors)
        for k in range(self.n_symbols):
            symbol = self.symbols[k]
            if symbol == CHILD:  # A copy, as the last operation writes over it.
                memcpy(self.registers[CHILD], family.child, n_var * sizeof(double))
            else:
                parent = family.parents[symbol]
                if not parent:
                    parent = ranked_parent(mating, family, symbol, self.elite_share)
                self.registers[symbol] = <double*>parent
        self.registers[self.last] = family.child
        for _ in range(self.n_draws, self.n_operations):
            if each.code == LINEAR:
                fastest_linear(each, n_var)
            elif each.code == MULTIPLY and not each.gives_row:
                each.out[0][0] = each.a[0][0] * each.b[0][0]
            elif each.code == DIVIDE and not each.gives_row:
                each.out[0][0] = each.a[0][0] / each.b[0][0]
            else:
                compute(each, n_var)
            each += 1
        return 0

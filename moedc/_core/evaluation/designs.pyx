"""Points as dicts of named values, as a function gets them and a result shows them."""

cimport numpy as cnp
from cpython.long cimport PyLong_FromDouble
from libc.math cimport floor
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from moedc._core.base.arrays cimport Rows, at, new_floats, rows_of

cnp.import_array()

cdef enum:
    REAL
    INTEGER
    FLAG
    INDEX  # Of an option.
    LISTED  # A number that is an option, and keeps the type that it was listed with.

KINDS = {"real": REAL, "integer": INTEGER, "flag": FLAG, "index": INDEX, "listed": LISTED}


cdef class Designs:
    """Reads the `name`, `start`, `size`, `kind` and options of each block."""

    def __init__(self, blocks):
        self.fields = <Field*>malloc(len(blocks) * sizeof(Field))
        if self.fields == NULL:
            raise MemoryError
        options = []
        for k, block in enumerate(blocks):
            kind = KINDS[block.kind]
            self.fields[k] = Field(kind, block.start, block.size or 0, block.may_be_absent)
            self.n_var = block.columns.stop
            if block.size:
                options.append(block.typed_values)
            elif block.kind == "listed":
                options.append({float(option): option for option in block.options})
            else:
                options.append(block.labels)
        self.names, self.options = tuple(block.name for block in blocks), tuple(options)
        self.template = dict.fromkeys(self.names)  # A copy of it never has to grow.

    def __dealloc__(self):
        free(self.fields)

    def of(self, points):
        """Return a dict for each row."""
        cdef Rows X = rows_of("X", points)
        cdef Py_ssize_t i
        if X.width != self.n_var:
            raise ValueError(f"X must have {self.n_var} columns")
        return [self.of_point(at(X, i)) for i in range(X.n)]

    cdef dict of_point(self, const double* x):
        cdef dict design = self.template.copy()
        cdef cnp.ndarray array
        cdef Field field
        cdef Py_ssize_t k
        cdef double number
        for k in range(len(self.names)):
            field = self.fields[k]
            number = x[field.start]
            if field.may_be_absent and number != number:
                del design[self.names[k]]
                continue
            if field.size:
                value = array = new_floats(field.size)
                memcpy(array.data, x + field.start, 8 * field.size)
                if field.kind != REAL:
                    value = self.options[k](array)
            elif field.kind == FLAG:
                value = number != 0
            elif field.kind == INTEGER and number == floor(number):
                value = PyLong_FromDouble(number)
            elif field.kind == INDEX:
                value = self.options[k][PyLong_FromDouble(number)]
            elif field.kind == LISTED:
                value = self.options[k].get(number, number)
            else:
                value = number
            design[self.names[k]] = value
        return design

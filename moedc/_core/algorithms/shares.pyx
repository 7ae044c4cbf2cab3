"""Share children among recipes by their recent credit."""

import numpy as np

from libc.math cimport sqrt

from moedc._core.base.draw cimport bitgen_of, bitgen_t, uniform

cdef double MEMORY = 1500  # Children after which credit has faded to about a third.
cdef double FAMILY_PRIOR = 5  # The weight, in children, of the guess that `estimate` starts from.
cdef double RECIPE_PRIOR = 3


cdef class Shares:
    """Above its floor, a family's share goes by the square of its mean credit, as a recipe's does.

    Parameters
    ----------
    sizes : sequence of int
        The number of recipes in each family, in their order.
    floors : ndarray of shape (n_recipes,)
        The least share of each; their sum is below 1.

    Attributes
    ----------
    accounts : ndarray of shape (2, n_recipes)
        Fading sums of each recipe's credit, and of its children.
    """

    cdef readonly object accounts
    cdef double[::1] credits, counts, rates
    cdef const double[::1] floors
    cdef const Py_ssize_t[::1] starts
    cdef double spare
    cdef object generator
    cdef bitgen_t* rng

    def __init__(self, sizes, floors, rng):
        self.starts = np.cumsum([0, *sizes], dtype=np.intp)
        self.floors, self.spare = floors, 1 - floors.sum()
        self.accounts, self.rates = np.zeros((2, len(floors))), np.empty(len(floors))
        self.credits, self.counts = self.accounts
        self.generator, self.rng = rng, bitgen_of(rng)

    def draw(self, Py_ssize_t count):
        """Return the recipes of `count` children, ascending, each in nearly its exact share."""
        drawn = np.empty(count, np.intp)
        cdef Py_ssize_t[::1] recipes = drawn
        cdef Py_ssize_t i = 0, r, last = self.rates.shape[0] - 1
        cdef double end, scale
        with nogil:
            scale, end = self.spare / self.estimate(), -uniform(self.rng)
            for r in range(last + 1):
                end += count * (self.floors[r] + scale * self.rates[r])
                while i < count and (i < end or r == last):
                    recipes[i] = r
                    i += 1
        return drawn

    def assign_credit(self, const Py_ssize_t[:] recipes, const double[::1] gains):
        """Credit the first children by how far each sticks out beyond the population."""
        cdef Py_ssize_t i
        cdef double fading = MEMORY / (MEMORY + recipes.shape[0])
        with nogil:
            for i in range(self.rates.shape[0]):
                self.credits[i] *= fading
                self.counts[i] *= fading
            for i in range(recipes.shape[0]):
                self.counts[recipes[i]] += 1
                if gains[i] > 0:
                    self.credits[recipes[i]] += sqrt(min(gains[i], 1.0))

    cdef double estimate(self) noexcept nogil:
        """Set the rates, and return their sum.

        A recipe with few children is taken to be like its family, and such a family like all.
        """
        cdef Py_ssize_t f, r
        cdef double credit = 1e-30, count = 1, mean, usual, rate, among, squares, total = 0
        for r in range(self.rates.shape[0]):
            credit, count = credit + self.credits[r], count + self.counts[r]
        mean = credit / count
        for f in range(self.starts.shape[0] - 1):
            credit = count = among = squares = 0
            for r in range(self.starts[f], self.starts[f + 1]):
                credit, count = credit + self.credits[r], count + self.counts[r]
            usual = (credit / mean + FAMILY_PRIOR) / (count + FAMILY_PRIOR)
            for r in range(self.starts[f], self.starts[f + 1]):
                credit = self.credits[r] / mean + RECIPE_PRIOR * usual
                rate = credit / (self.counts[r] + RECIPE_PRIOR)
                self.rates[r] = rate * rate + 1e-12
                among, squares = among + self.rates[r], squares + self.rates[r] * self.rates[r]
            for r in range(self.starts[f], self.starts[f + 1]):
                self.rates[r] *= squares / (among * among)  # A family gains nothing by its size.
            total += squares / among
        return total

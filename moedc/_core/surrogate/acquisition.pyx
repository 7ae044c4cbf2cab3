"""The expected hypervolume improvement, times the chance that every constraint is met.

Both are in closed form. With independent objectives,

    EHVI = Σ_boxes Π_j [Ψ_j(upper_j) - Ψ_j(lower_j)],  Ψ_j(t) = ∫ Φ((u - μ_j) / σ_j) m_j(u) du

up to t. The density m_j is constant between knots, so Ψ_j is a sum of differences of
ψ(t) = σ (z Φ(z) + φ(z)), z = (t - μ) / σ. The density undoes the warp of a model's values, and lets
the weight fade beyond the front, in place of a reference point that is known.
"""

import numpy as np

from cpython.ref cimport PyObject
from libc.math cimport INFINITY, M_SQRT1_2, erfc, exp, log, log1p, pow

from moedc._core.surrogate.gaussian_process cimport GaussianProcess, Moments
from moedc._core.surrogate.quasi_newton cimport Function

cdef double ROOT_OF_TWO_PI = 2.5066282746310002
cdef double TINY = 1e-300


cdef inline (double, double) log_cdf(double z) noexcept nogil:
    """log Φ(z), and its derivative."""
    cdef double series, cdf
    if z > 8.5:
        return 0.0, 0.0
    if z < -30:
        series = 1 - (1 - 3 / (z * z)) / (z * z)
        return -0.5 * z * z + log(series / (-z * ROOT_OF_TWO_PI)), -z / series
    cdf = 0.5 * erfc(-z * M_SQRT1_2)
    return log(cdf), exp(-0.5 * z * z) / (ROOT_OF_TWO_PI * cdf)


cdef inline (double, double, double) log_chance(Moments y, double low, double high) noexcept nogil:
    """log P(low ≤ y ≤ high), and its derivatives by the mean and by the deviation."""
    cdef double near = (high - y.mean) / y.std, far = (low - y.mean) / y.std, sign = 1
    cdef double value, slope, cut, cut_slope, share
    if far > -near:  # The mirror image keeps both in the tail that has the precision.
        near, far, sign = -far, -near, -1
    if near == INFINITY:
        return 0.0, 0.0, 0.0
    value, slope = log_cdf(near)
    if far == -INFINITY:
        return value, -sign * slope / y.std, -slope * near / y.std
    cut, cut_slope = log_cdf(far)
    share = min(exp(cut - value), 1 - 1e-12)
    slope, cut_slope = slope / (1 - share) / y.std, cut_slope * share / (1 - share) / y.std
    return value + log1p(-share), sign * (cut_slope - slope), cut_slope * far - slope * near


cdef class Acquisition(Function):
    """As a function, minus the logarithm of the acquisition.

    Parameters
    ----------
    objectives : list of GaussianProcess
        It may be empty, which leaves the chance alone.
    knots, densities : ndarray of shape (n_obj, n_knots)
        Ascending values on each model's scale, and the density just below each.
    boxes : ndarray of shape (n_boxes, 2, n_obj)
        Lower and upper corners, where 0 is minus infinity and k is knot k - 1.
    constraints, limits : list of GaussianProcess, and ndarray of shape (n_constraints, 2)
    damping : float
        Each objective's σ is multiplied by σ² / (σ² + noise) to this power. Without that, a point
        that a model fits only roughly would seem worth evaluating again and again.

    Attributes
    ----------
    has_gradient : bool
        If not, some model is no GaussianProcess, but has its `n_var`, `noise` and `predict`. Only
        `at` then works.
    """

    cdef:
        readonly bint has_gradient
        list models
        const size_t[::1] addresses  # Of the models, which are called without the GIL.
        const double[:, ::1] knots, densities, limits
        const Py_ssize_t[:, :, ::1] boxes
        double[:, :, ::1] integrals, slopes
        double[:, ::1] moments, derivatives
        double[::1] sides, chain, noises
        Py_ssize_t n_obj, n_models
        double damping

    def __init__(self, objectives, knots, densities, boxes, constraints, limits, damping=0):
        self.models, self.damping = [*objectives, *constraints], damping
        self.n_obj, self.n_models = len(objectives), len(self.models)
        self.size = self.models[0].n_var
        self.has_gradient, self.noises = True, np.array([model.noise for model in self.models])
        for model in self.models:
            self.has_gradient &= isinstance(model, GaussianProcess)
            if model.n_var != self.size or not getattr(model, "n", 1):
                raise ValueError("the models must be conditioned, and on the same variables")
        if not (
            knots.shape == densities.shape == (self.n_obj, knots.shape[1])
            and boxes.shape[1:] == (2, self.n_obj)
            and ((boxes >= 0) & (boxes <= knots.shape[1])).all()
            and limits.shape == (len(constraints), 2)
        ):
            raise ValueError("the knots, boxes and limits must fit the models")
        self.addresses = np.array([<size_t><PyObject*>model for model in self.models], np.uintp)
        self.knots, self.densities, self.boxes, self.limits = knots, densities, boxes, limits
        self.integrals = np.zeros((self.n_obj, knots.shape[1] + 1, 3))
        self.slopes = np.zeros((self.n_models, 2, self.size))
        self.moments, self.derivatives = np.zeros((2, self.n_models, 2))
        self.sides, self.chain = np.zeros((2, self.n_obj))

    cdef void damp(self, Py_ssize_t j) noexcept nogil:
        """Shrink objective j's deviation, and keep the derivative of that in `chain`."""
        cdef double noise = self.noises[j]
        cdef double variance = self.moments[j, 1] * self.moments[j, 1]
        cdef double share = pow(variance / (variance + noise), self.damping)
        self.moments[j, 1] *= share
        self.chain[j] = share * (1 + 2 * self.damping * noise / (variance + noise))

    cdef void integrate(self, Py_ssize_t j) noexcept nogil:
        """Fill Ψ_j at each knot, and its derivatives by the mean and by the deviation."""
        cdef:
            double mean = self.moments[j, 0], std = self.moments[j, 1], z, density
            double psi, cdf, pdf, last_psi = 0, last_cdf = 0, last_pdf = 0
            double* total = &self.integrals[j, 0, 0]
            Py_ssize_t k
        for k in range(self.knots.shape[1]):
            z, density = (self.knots[j, k] - mean) / std, self.densities[j, k]
            if -37 < z < 8.5:
                cdf, pdf = 0.5 * erfc(-z * M_SQRT1_2), exp(-0.5 * z * z) / ROOT_OF_TWO_PI
            else:
                cdf, pdf = z > 0, 0.0
            psi = std * (z * cdf + pdf)
            total[3] = total[0] + density * max(psi - last_psi, 0)
            total[4] = total[1] - density * (cdf - last_cdf)
            total[5] = total[2] + density * (pdf - last_pdf)
            last_psi, last_cdf, last_pdf, total = psi, cdf, pdf, total + 3

    cdef double log_value(self, bint derive) noexcept nogil:
        """The logarithm for `moments`. If asked, fill `derivatives` by each of them."""
        cdef:
            Py_ssize_t b, j, k, low, high, n_obj = self.n_obj
            double total = 0, volume, value = 0, part
        for j in range(n_obj):
            self.damp(j)
            self.integrate(j)
            self.derivatives[j, 0] = self.derivatives[j, 1] = 0.0
        for b in range(self.boxes.shape[0] if n_obj else 0):
            volume = 1.0
            for j in range(n_obj):
                low, high = self.boxes[b, 0, j], self.boxes[b, 1, j]
                self.sides[j] = self.integrals[j, high, 0] - self.integrals[j, low, 0]
                volume *= self.sides[j]
            total += volume
            for j in range(n_obj if derive and volume > TINY else 0):
                low, high = self.boxes[b, 0, j], self.boxes[b, 1, j]
                for k in range(2):
                    part = self.integrals[j, high, k + 1] - self.integrals[j, low, k + 1]
                    self.derivatives[j, k] += part * (volume / self.sides[j])
        if n_obj:
            value = log(total + TINY)
            for j in range(n_obj):
                self.derivatives[j, 0] /= total + TINY
                self.derivatives[j, 1] *= self.chain[j] / (total + TINY)
        for j in range(n_obj, self.n_models):
            part, self.derivatives[j, 0], self.derivatives[j, 1] = log_chance(
                Moments(self.moments[j, 0], self.moments[j, 1]),
                self.limits[j - n_obj, 0],
                self.limits[j - n_obj, 1],
            )
            value += part
        return value

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        cdef Py_ssize_t j, m
        cdef Moments found
        if not self.has_gradient:
            return INFINITY
        for m in range(self.n_models):
            found = (<GaussianProcess><PyObject*>self.addresses[m]).predict_one(
                x, &self.slopes[m, 0, 0], &self.slopes[m, 1, 0]
            )
            self.moments[m, 0], self.moments[m, 1] = found.mean, found.std
        cdef double value = self.log_value(True)
        for j in range(self.size):
            gradient[j] = 0.0
            for m in range(self.n_models):
                gradient[j] -= self.derivatives[m, 0] * self.slopes[m, 0, j]
                gradient[j] -= self.derivatives[m, 1] * self.slopes[m, 1, j]
        return -value

    def at(self, X):
        """Return the logarithm at each row."""
        cdef const double[:, :, ::1] moments = np.array([model.predict(X) for model in self.models])
        if moments.shape[1] != 2:
            raise ValueError("a model must predict means and deviations")
        cdef double[::1] values = np.empty(moments.shape[2])
        cdef Py_ssize_t i, m
        with nogil:
            for i in range(values.shape[0]):
                for m in range(self.n_models):
                    self.moments[m, 0], self.moments[m, 1] = moments[m, 0, i], moments[m, 1, i]
                values[i] = self.log_value(False)
        return np.asarray(values)

"""Regression with a Matérn 5/2 kernel, a parabola in each variable, and a constant mean.

    k(x, x') = s (1 + ρ + ρ²/3) exp(-ρ) + s Σ t_j (u_j u'_j + γ q_j q'_j)
    ρ² = 5 Σ w_j min((x_j - x'_j)², 1),  u = 2 x - 1,  q = u² - 1/3

Numbers lie in the unit box, so the minimum matters only to a choice, which is given as its index:
all its options are then equally far apart. The parameters are the logarithms of w, of s and of the
variance of the noise.

LAPACK sees our rows as columns, so our lower triangle is its upper one.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log, sqrt
from scipy.linalg.cython_blas cimport dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf, dpotri

from moedc._core.surrogate.quasi_newton cimport Function


cdef extern from "matern.h" nogil:
    bint moedc_use_avx2()
    double matern_square(double difference)
    void matern_row(
        bint avx2, const double* columns, Py_ssize_t stride, Py_ssize_t n_var, Py_ssize_t count,
        const double* x, const double* weights, const double* trend, double signal,
        double* k, double* dk,
    )
    void matern_spread(
        bint avx2, const double* columns, Py_ssize_t stride, Py_ssize_t n_var, Py_ssize_t point,
        const double* shares, double* sums,
    )

cdef bint AVX2 = moedc_use_avx2()
cdef double JITTER = 1e-11  # Of s: noise that keeps a matrix with repeated points regular.
cdef double LEAST_VARIANCE = 1e-14  # Of s; below it a posterior variance is rounding error.
cdef double GAMMA = 0.6
cdef int ONE = 1


cdef inline double inner(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    """A dot product in four running sums, which do not wait for each other."""
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef Py_ssize_t i
    for i in range(n // 4):
        s0 += a[4 * i] * b[4 * i]
        s1 += a[4 * i + 1] * b[4 * i + 1]
        s2 += a[4 * i + 2] * b[4 * i + 2]
        s3 += a[4 * i + 3] * b[4 * i + 3]
    for i in range(n - n % 4, n):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


cdef inline (double, double, double) parabola(double of_u, double of_q) noexcept nogil:
    """The coefficients of 1, x and x² in a sum of u and q."""
    return of_q * (2.0 / 3) - of_u, 2 * of_u - 4 * of_q, 4 * of_q


cdef inline void solve(double[:, ::1] factor, int n, bint back, double* b) noexcept nogil:
    """Replace b by L⁻¹ b, or with `back` by L⁻ᵀ b."""
    cdef int stride = factor.shape[1]
    dtrsv("U", <char*>("N" if back else "T"), "N", &n, &factor[0, 0], &stride, b, &ONE)


def nearest(const double[:, ::1] X not None, const double[:, ::1] others not None):
    """Return the distance from each row of X to the nearest of `others`, with equal weights."""
    if X.shape[1] != others.shape[1]:
        raise ValueError("X and others must have the same columns")
    cdef double[::1] least = np.full(X.shape[0], INFINITY)
    cdef Py_ssize_t i, j, m
    cdef double total
    with nogil:
        for i in range(X.shape[0]):
            for m in range(others.shape[0]):
                total = 0
                for j in range(X.shape[1]):
                    total += matern_square(X[i, j] - others[m, j])
                least[i] = min(least[i], total)
    return np.sqrt(least)


cdef class GaussianProcess(Function):
    """As a function, minus the log posterior of the parameters. Call `condition` to predict.

    Parameters
    ----------
    X, y : ndarray of shapes (n, n_var) and (n,)
    prior : ndarray of shape (2, n_var + 2)
        The means and the deviations of normal priors on the parameters.
    trend : ndarray of shape (n_var,)
        The shares t_j; 0 for a choice.
    room : int
        How many points `add_kriging_belief` may add.
    """

    def __init__(self, X, y, prior, trend, int room=0):
        self.n = self.n_measured = len(X)
        self.n_var, self.size = X.shape[1], X.shape[1] + 2
        shapes = (self.n,), (2, self.size), (self.n_var,)
        if not self.n or room < 0 or (y.shape, prior.shape, trend.shape) != shapes:
            raise ValueError("the arrays must fit each other, and not be empty")
        capacity = self.n + room
        self.columns = np.hstack((X.T, np.zeros((self.n_var, room)))).copy(order="C")
        self.factor, self.slopes = np.zeros((capacity, capacity)), np.zeros((self.n, self.n))
        self.alpha, self.k, self.dk = np.zeros((3, capacity))
        self.y, self.prior, self.trend = y, prior, trend
        self.sums, self.parabolas = np.zeros((self.n_var, capacity)), np.zeros((self.n_var, 3))
        self.weights, self.work = np.zeros(self.n_var), np.zeros(max(capacity, self.n_var))

    cdef double correlate(self, const double* x, int count, double* k, double* dk) noexcept nogil:
        """Write k(x, x_i) for the first points, and into `dk` its derivative by Σ w_j Δ_j².

        Returns k(x, x).
        """
        cdef Py_ssize_t j
        cdef double u, q, share, own = self.signal
        cdef double* terms
        for j in range(self.n_var):
            u, share, terms = 2 * x[j] - 1, self.signal * self.trend[j], &self.parabolas[j, 0]
            q = u * u - 1.0 / 3
            terms[0], terms[1], terms[2] = parabola(share * u, share * GAMMA * q)
            own += share * (u * u + GAMMA * q * q)
        matern_row(
            AVX2, &self.columns[0, 0], self.columns.shape[1], self.n_var, count, x,
            &self.weights[0], &self.parabolas[0, 0], self.signal, k, dk,
        )
        return own

    cdef double factorise(self, const double* parameters) noexcept nogil:
        """Compute L, the likeliest mean and α = K⁻¹ (y - mean); return minus the log likelihood."""
        cdef:
            int n = self.n_measured, stride = self.factor.shape[1], info
            Py_ssize_t i, j
            double* ones = &self.k[0]
            double* alpha = &self.alpha[0]
            double value = 0, own
        for j in range(self.n_var):
            self.weights[j] = exp(parameters[j])
        self.n, self.signal = n, exp(parameters[self.n_var])
        self.noise = exp(parameters[self.n_var + 1]) + JITTER * self.signal
        for i in range(n):
            for j in range(self.n_var):
                self.work[j] = self.columns[j, i]
            own = self.correlate(&self.work[0], i, &self.factor[i, 0], &self.slopes[i, 0])
            self.factor[i, i] = own + self.noise
            ones[i], alpha[i] = 1.0, self.y[i]
        dpotrf("U", &n, &self.factor[0, 0], &stride, &info)
        if info:
            return INFINITY
        solve(self.factor, n, False, ones)
        solve(self.factor, n, False, alpha)
        self.mean = inner(ones, alpha, n) / inner(ones, ones, n)
        for i in range(n):
            alpha[i] -= self.mean * ones[i]
            value += 0.5 * alpha[i] * alpha[i] + log(self.factor[i, i])
        solve(self.factor, n, True, alpha)
        return value

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        """The gradient is ½ tr[(K⁻¹ - ααᵀ) ∂K]. It leaves K⁻¹ in place of L."""
        cdef:
            int n = self.n_measured, stride = self.factor.shape[1], info
            Py_ssize_t i, j, m, n_var = self.n_var
            double value = self.factorise(x), trace = 0, fit = 0, z
            double* row = &self.k[0]
            const double* alpha = &self.alpha[0]
        self.n = 0
        if not value < INFINITY:
            return INFINITY
        dpotri("U", &n, &self.factor[0, 0], &stride, &info)
        self.sums[:, :] = 0.0
        for i in range(n):
            trace += self.factor[i, i] - alpha[i] * alpha[i]
            fit += alpha[i] * (self.y[i] - self.mean)
            for m in range(i):
                row[m] = (self.factor[i, m] - alpha[i] * alpha[m]) * self.slopes[i, m]
            matern_spread(AVX2, &self.columns[0, 0], stride, n_var, i, row, &self.sums[0, 0])
        for j in range(n_var):
            gradient[j] = 0.0
            for m in range(n):
                gradient[j] += self.weights[j] * self.sums[j, m]
        # Scaling s and the noise together scales K, whose trace term is n - fit.
        gradient[n_var + 1] = 0.5 * trace * exp(x[n_var + 1])
        gradient[n_var] = 0.5 * (n - fit) - gradient[n_var + 1]
        for j in range(n_var + 2):
            z = (x[j] - self.prior[0, j]) / self.prior[1, j]
            value += 0.5 * z * z
            gradient[j] += z / self.prior[1, j]
        return value

    cdef inline double deviation(self, double variance) noexcept nogil:
        return sqrt(max(variance, LEAST_VARIANCE * self.signal))

    cdef Moments predict_one(self, const double* x, double* d_mean, double* d_std) noexcept nogil:
        """The posterior at x, without the noise, and its gradients."""
        cdef:
            int n = self.n
            double* k = &self.k[0]
            double* dk = &self.dk[0]
            double* slope = &self.work[0]
            Py_ssize_t i, j
            Moments found
            const double* column
            double own = self.correlate(x, n, k, dk), u, share, weight, a, b, c
        found.mean = self.mean + inner(k, &self.alpha[0], self.n_measured)
        solve(self.factor, n, False, k)
        found.std = self.deviation(own - inner(k, k, n))
        solve(self.factor, n, True, k)
        for j in range(self.n_var):
            u, share, weight = 2 * x[j] - 1, self.signal * self.trend[j], 2 * self.weights[j]
            a, b, c = parabola(2 * share, 4 * share * GAMMA * u)
            column = &self.columns[j, 0]
            for i in range(n):
                slope[i] = weight * dk[i] * (x[j] - column[i]) + a + column[i] * (b + c * column[i])
            d_mean[j] = inner(slope, &self.alpha[0], self.n_measured)
            # Half the slope of k(x, x) is that of k(x, x') at x' = x.
            d_std[j] = (a + x[j] * (b + c * x[j]) - inner(slope, k, n)) / found.std
        return found

    def condition(self, const double[::1] parameters not None):
        """Fix the parameters, and forget believed points; return False if K is singular."""
        if parameters.shape[0] != self.size:
            raise ValueError(f"there must be {self.size} parameters")
        with nogil:
            if not self.factorise(&parameters[0]) < INFINITY:
                self.n = 0
        return self.n > 0

    def add_kriging_belief(self, const double[::1] x not None):
        """Take the posterior mean at x as measured, which only narrows the posterior near x."""
        cdef int n = self.n
        if x.shape[0] != self.n_var or not 0 < n < self.factor.shape[0]:
            raise ValueError("x must be one point, and the model conditioned and not full")
        cdef double* row = &self.factor[n, 0]
        cdef Py_ssize_t j
        cdef double own = self.correlate(&x[0], n, row, &self.dk[0])
        solve(self.factor, n, False, row)
        row[n] = sqrt(max(own - inner(row, row, n), 0) + self.noise)
        for j in range(self.n_var):
            self.columns[j, n] = x[j]
        self.n += 1

    def means(self, const double[:, ::1] X not None):
        """Return the means of `predict` alone, which take a fraction of its time."""
        if X.shape[1] != self.n_var or not self.n:
            raise ValueError("X must have a column for each variable, and the model conditioned")
        cdef double[::1] means = np.empty(X.shape[0])
        cdef double[:, ::1] work = np.empty((2, self.n))
        cdef Py_ssize_t i
        for i in range(X.shape[0]):
            self.correlate(&X[i, 0], self.n_measured, &work[0, 0], &work[1, 0])
            means[i] = self.mean + inner(&work[0, 0], &self.alpha[0], self.n_measured)
        return np.asarray(means)

    def predict(self, const double[:, ::1] X not None):
        """Return the means and the deviations of the posterior, without noise, as two rows."""
        if X.shape[1] != self.n_var or not self.n:
            raise ValueError("X must have a column for each variable, and the model conditioned")
        cdef:
            int n = self.n, count = X.shape[0], stride = self.factor.shape[1]
            double[:, ::1] K = np.empty((count, n)), moments = np.empty((2, count))
            double unit = 1.0
            Py_ssize_t i
        with nogil:
            for i in range(count):
                moments[1, i] = self.correlate(&X[i, 0], n, &K[i, 0], &self.dk[0])
                moments[0, i] = self.mean + inner(&K[i, 0], &self.alpha[0], self.n_measured)
            if count:
                dtrsm(
                    "L", "U", "T", "N", &n, &count, &unit, &self.factor[0, 0], &stride, &K[0, 0], &n
                )
            for i in range(count):
                moments[1, i] = self.deviation(moments[1, i] - inner(&K[i, 0], &K[i, 0], n))
        return np.asarray(moments)

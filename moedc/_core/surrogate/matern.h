/* The loops over pairs of points. One source is compiled twice, so both paths give the same bits.
 * `columns` holds each variable of all points in a row, and rows lie `stride` apart. */
#ifndef MOEDC_MATERN_H
#define MOEDC_MATERN_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "cpu.h"

#if MOEDC_HAS_AVX2
#define MATERN_INLINE static inline __attribute__((always_inline))
#else
#define MATERN_INLINE static inline
#endif

MATERN_INLINE double matern_square(double difference) {
    difference *= difference;
    return difference < 1.0 ? difference : 1.0;
}

/* exp(-x) for 0 <= x <= 700, to rounding error. Unlike the library's, it vectorises. */
MATERN_INLINE double matern_decay(double x) {
    const double shift = 6755399441055744.0; /* Adding it leaves a whole number in the low bits. */
    double power = shift - x * 1.4426950408889634, whole = power - shift, sum = 1.0 / 6227020800.0;
    double r = (-x - whole * 6.93147180369123816490e-01) - whole * 1.90821492927058770002e-10;
    uint64_t bits;
    sum = ((sum * r + 1.0 / 479001600) * r + 1.0 / 39916800) * r + 1.0 / 3628800;
    sum = ((sum * r + 1.0 / 362880) * r + 1.0 / 40320) * r + 1.0 / 5040;
    sum = ((sum * r + 1.0 / 720) * r + 1.0 / 120) * r + 1.0 / 24;
    sum = (((sum * r + 1.0 / 6) * r + 0.5) * r + 1.0) * r + 1.0;
    memcpy(&bits, &power, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&power, &bits, sizeof bits);
    return sum * power;
}

#define MATERN_ROW_ARGUMENTS                                                        \
    const double *columns, ptrdiff_t stride, ptrdiff_t n_var, ptrdiff_t count,      \
        const double *x, const double *weights, const double *trend, double signal, \
        double *__restrict k, double *__restrict dk

/* k(x, x_i) for the first points, and its derivative by the weighted sum of squares.
 * `trend` has three coefficients for each variable, of a parabola in x_i that is added. */
MATERN_INLINE void matern_row_body(MATERN_ROW_ARGUMENTS) {
    ptrdiff_t i, j;
    for (i = 0; i < count; i++) k[i] = 0.0;
    for (j = 0; j < n_var; j++) {
        const double *column = columns + j * stride, weight = 5 * weights[j], here = x[j];
        for (i = 0; i < count; i++) k[i] += weight * matern_square(column[i] - here);
    }
    for (i = 0; i < count; i++) {
        /* Stopping far out keeps denormal numbers, which are slow, out of the matrices. */
        double square = k[i] < 1e4 ? k[i] : 1e4, rho = sqrt(square);
        double decay = signal * matern_decay(rho);
        dk[i] = (-5.0 / 6) * (1 + rho) * decay;
        k[i] = (1 + rho + square * (1.0 / 3)) * decay;
    }
    for (j = 0; j < n_var; j++, trend += 3) {
        const double *column = columns + j * stride, a = trend[0], b = trend[1], c = trend[2];
        for (i = 0; i < count; i++) k[i] += a + column[i] * (b + c * column[i]);
    }
}

#define MATERN_SPREAD_ARGUMENTS                                                           \
    const double *columns, ptrdiff_t stride, ptrdiff_t n_var, ptrdiff_t point,            \
        const double *shares, double *__restrict sums

/* For each variable, add each earlier point's share times its squared difference from `point`.
 * `sums` has the shape of `columns`, so that nothing is summed across lanes. */
MATERN_INLINE void matern_spread_body(MATERN_SPREAD_ARGUMENTS) {
    ptrdiff_t i, j;
    for (j = 0; j < n_var; j++, columns += stride, sums += stride) {
        double here = columns[point];
        for (i = 0; i < point; i++) sums[i] += shares[i] * matern_square(columns[i] - here);
    }
}

#if MOEDC_HAS_AVX2
MOEDC_AVX2 static void matern_row_avx2(MATERN_ROW_ARGUMENTS) {
    matern_row_body(columns, stride, n_var, count, x, weights, trend, signal, k, dk);
}

MOEDC_AVX2 static void matern_spread_avx2(MATERN_SPREAD_ARGUMENTS) {
    matern_spread_body(columns, stride, n_var, point, shares, sums);
}
#else
#define matern_row_avx2 matern_row_body
#define matern_spread_avx2 matern_spread_body
#endif

static void matern_row(int avx2, MATERN_ROW_ARGUMENTS) {
    if (avx2) matern_row_avx2(columns, stride, n_var, count, x, weights, trend, signal, k, dk);
    else matern_row_body(columns, stride, n_var, count, x, weights, trend, signal, k, dk);
}

static void matern_spread(int avx2, MATERN_SPREAD_ARGUMENTS) {
    if (avx2) matern_spread_avx2(columns, stride, n_var, point, shares, sums);
    else matern_spread_body(columns, stride, n_var, point, shares, sums);
}

#endif

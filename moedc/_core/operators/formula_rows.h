/* The operation that most of a mutation comes to, and its uniform draws, four variables at a time. */
#ifndef MOEDC_FORMULA_ROWS_H
#define MOEDC_FORMULA_ROWS_H

#include <stdint.h>

#include "twins.h"

/* out = a + b * (the sum of 1 to 4 rows, each times 1 or -1), where b is a number or a row. Operands
   go through registers, since parents move from child to child. Other operations use a and b. */
typedef struct {
    int code, a_is_row, b_is_row, gives_row, n_rows;
    double **out, **a, **b, **rows[4];
    double signs[4];
} Operation;

static inline void linear_from(const Operation *op, Py_ssize_t j, Py_ssize_t n, int n_rows) {
    for (; j < n; j++) {
        double sum = op->signs[0] * (*op->rows[0])[j];
        for (int k = 1; k < n_rows; k++) sum += op->signs[k] * (*op->rows[k])[j];
        (*op->out)[j] = (*op->a)[j] + (*op->b)[op->b_is_row ? j : 0] * sum;
    }
}

/* out[j] = (16 bits of words[j / 4], plus the offset) / 2**16, for all four of each word. */
static inline void spread_words(double *out, const uint64_t *words, Py_ssize_t n, double offset) {
    for (Py_ssize_t j = 0; j < 4 * n; j++) {
        out[j] = ((int)(words[j >> 2] >> 16 * (j & 3) & 0xFFFF) + offset) * (1.0 / 65536);
    }
}

/* The sum of a row, or of its squares, in four parts that do not wait for each other. */
static inline double total_of(const double *row, Py_ssize_t n, int squares) {
    double sums[4] = {0.0, 0.0, 0.0, 0.0};
    Py_ssize_t j = 0;
    for (; j + 4 <= n; j += 4) {
        for (int k = 0; k < 4; k++) sums[k] += squares ? row[j + k] * row[j + k] : row[j + k];
    }
    for (; j < n; j++) sums[0] += squares ? row[j] * row[j] : row[j];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

#if MOEDC_HAS_AVX2
MOEDC_AVX2 static double squares_avx2(const double *row, Py_ssize_t n) {
    __m256d sums = _mm256_setzero_pd();
    Py_ssize_t j = 0;
    for (; j + 4 <= n; j += 4) sums += _mm256_loadu_pd(row + j) * _mm256_loadu_pd(row + j);
    double first = sums[0];
    for (int rest = 0; rest < 3 && j < n; rest++, j++) first += row[j] * row[j];
    return (first + sums[2]) + (sums[1] + sums[3]);
}

MOEDC_AVX2 __attribute__((always_inline)) static inline void linear_of(
    const Operation *op, Py_ssize_t n, int n_rows, int b_is_row
) {
    double *out = *op->out;
    const double *a = *op->a, *b = *op->b, *rows[4];
    __m256d signs[4], factor = _mm256_broadcast_sd(b);
    Py_ssize_t j = 0;
    for (int k = 0; k < n_rows; k++) {
        rows[k] = *op->rows[k];
        signs[k] = _mm256_broadcast_sd(&op->signs[k]);
    }
    for (; j + 4 <= n; j += 4) {
        __m256d sum = signs[0] * _mm256_loadu_pd(rows[0] + j);
        for (int k = 1; k < n_rows; k++) sum += signs[k] * _mm256_loadu_pd(rows[k] + j);
        if (b_is_row) factor = _mm256_loadu_pd(b + j);
        _mm256_storeu_pd(out + j, _mm256_loadu_pd(a + j) + factor * sum);
    }
    for (int rest = 0; rest < 3 && j < n; rest++, j++) {
        double sum = signs[0][0] * rows[0][j];
        for (int k = 1; k < n_rows; k++) sum += signs[k][0] * rows[k][j];
        out[j] = a[j] + b[b_is_row ? j : 0] * sum;
    }
}

MOEDC_AVX2 static void linear_avx2(const Operation *op, Py_ssize_t n) {
    if (op->n_rows == 2) {
        if (op->b_is_row) linear_of(op, n, 2, 1); else linear_of(op, n, 2, 0);
    } else if (op->n_rows == 1) {
        if (op->b_is_row) linear_of(op, n, 1, 1); else linear_of(op, n, 1, 0);
    } else if (op->n_rows == 4) {
        if (op->b_is_row) linear_of(op, n, 4, 1); else linear_of(op, n, 4, 0);
    } else {
        if (op->b_is_row) linear_of(op, n, 3, 1); else linear_of(op, n, 3, 0);
    }
}

MOEDC_AVX2 static void spread_avx2(double *out, const uint64_t *words, Py_ssize_t n, double offset) {
    for (Py_ssize_t j = 0; j < n; j++) {
        __m128i four = _mm_cvtepu16_epi32(_mm_cvtsi64_si128((long long)words[j]));
        _mm256_storeu_pd(out + 4 * j, (_mm256_cvtepi32_pd(four) + offset) * (1.0 / 65536));
    }
}
#endif

static inline void fastest_linear(const Operation *op, Py_ssize_t n) {
#if MOEDC_HAS_AVX2
    if (twins_use_avx2) {
        linear_avx2(op, n);
        return;
    }
#endif
    if (op->n_rows == 2) linear_from(op, 0, n, 2); else linear_from(op, 0, n, op->n_rows);
}

static inline double fastest_total(const double *row, Py_ssize_t n, int squares) {
#if MOEDC_HAS_AVX2
    if (twins_use_avx2 && squares) return squares_avx2(row, n);
#endif
    return total_of(row, n, squares);
}

static inline void fastest_spread(double *out, const uint64_t *words, Py_ssize_t n, double offset) {
#if MOEDC_HAS_AVX2
    if (twins_use_avx2) {
        spread_avx2(out, words, n, offset);
        return;
    }
#endif
    spread_words(out, words, n, offset);
}

#endif

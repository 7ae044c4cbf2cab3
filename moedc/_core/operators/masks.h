/* Choices among the variables of a point, four at a time. Branches would be mispredicted. */
#ifndef MOEDC_MASKS_H
#define MOEDC_MASKS_H

#include <stdint.h>

#include "twins.h"

/* Variable j stays the child's if its 16 bits of lots[j / 4] are below the threshold. */
static inline void blend_from(
    double *child, const double *target, const uint64_t *lots, uint64_t threshold, Py_ssize_t j,
    Py_ssize_t n
) {
    const double *sources[2] = {target, child};
    for (; j < n; j++) child[j] = sources[(lots[j >> 2] >> 16 * (j & 3) & 0xFFFF) < threshold][j];
}

/* A bit for each of up to 64 variables that is outside [0, 1], or NaN. */
static inline uint64_t outside_from(const double *x, Py_ssize_t j, Py_ssize_t n) {
    uint64_t found = 0;
    for (; j < n; j++) found |= (uint64_t)!((x[j] >= 0.0) & (x[j] <= 1.0)) << j;
    return found;
}

/* NaN becomes 0. */
static inline void clip_from(double *x, Py_ssize_t j, Py_ssize_t n) {
    for (; j < n; j++) {
        double value = x[j] > 0.0 ? x[j] : 0.0;
        x[j] = value < 1.0 ? value : 1.0;
    }
}

#if MOEDC_HAS_AVX2
MOEDC_AVX2 static inline void clip_avx2(double *x, Py_ssize_t n) {
    const __m256d low = _mm256_setzero_pd(), high = _mm256_set1_pd(1.0);
    Py_ssize_t j = 0;
    for (; j + 4 <= n; j += 4) {
        _mm256_storeu_pd(x + j, _mm256_min_pd(_mm256_max_pd(_mm256_loadu_pd(x + j), low), high));
    }
    for (int rest = 0; rest < 3 && j < n; rest++, j++) {
        __m128d value = _mm_max_sd(_mm_load_sd(x + j), _mm_setzero_pd());
        _mm_store_sd(x + j, _mm_min_sd(value, _mm_set_sd(1.0)));
    }
}

MOEDC_AVX2 static inline void blend_avx2(
    double *child, const double *target, const uint64_t *lots, uint64_t threshold, Py_ssize_t n
) {
    const __m256i limit = _mm256_set1_epi64x((long long)threshold);
    Py_ssize_t j = 0;
    for (; j + 4 <= n; j += 4) {
        __m256i four = _mm256_cvtepu16_epi64(_mm_cvtsi64_si128((long long)lots[j >> 2]));
        __m256d stays = _mm256_castsi256_pd(_mm256_cmpgt_epi64(limit, four));
        _mm256_storeu_pd(
            child + j,
            _mm256_blendv_pd(_mm256_loadu_pd(target + j), _mm256_loadu_pd(child + j), stays)
        );
    }
    if (j < n) {
        uint64_t word = lots[j >> 2];
        const double *sources[2] = {target, child};
        for (int rest = 0; rest < 3 && j < n; rest++, j++, word >>= 16) {
            child[j] = sources[(word & 0xFFFF) < threshold][j];
        }
    }
}

MOEDC_AVX2 static inline uint64_t outside_avx2(const double *x, Py_ssize_t n) {
    uint64_t found = 0;
    Py_ssize_t j = 0;
    for (; j + 4 <= n; j += 4) {
        __m256d four = _mm256_loadu_pd(x + j);
        __m256d low = _mm256_cmp_pd(four, _mm256_setzero_pd(), _CMP_NGE_UQ);
        __m256d high = _mm256_cmp_pd(four, _mm256_set1_pd(1.0), _CMP_GT_OQ);
        found |= (uint64_t)_mm256_movemask_pd(_mm256_or_pd(low, high)) << j;
    }
    return found | outside_from(x, j, n);
}
#endif

static inline void fastest_clip(double *x, Py_ssize_t n) {
#if MOEDC_HAS_AVX2
    if (twins_use_avx2) {
        clip_avx2(x, n);
        return;
    }
#endif
    clip_from(x, 0, n);
}

static inline void fastest_blend(
    double *child, const double *target, const uint64_t *lots, uint64_t threshold, Py_ssize_t n
) {
#if MOEDC_HAS_AVX2
    if (twins_use_avx2) {
        blend_avx2(child, target, lots, threshold, n);
        return;
    }
#endif
    blend_from(child, target, lots, threshold, 0, n);
}

static inline uint64_t fastest_outside(const double *x, Py_ssize_t n) {
#if MOEDC_HAS_AVX2
    if (twins_use_avx2) return outside_avx2(x, n);
#endif
    return outside_from(x, 0, n);
}

#endif

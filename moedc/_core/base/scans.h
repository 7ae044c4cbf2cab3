/* Scans over points stored by column. scan_loops.h is compiled for one lane, for four with AVX2
   and for eight with AVX-512. No sum of reals runs across lanes, so all give the same bits. */
#ifndef MOEDC_SCANS_H
#define MOEDC_SCANS_H

#include <Python.h>
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "cpu.h"

/* Scans cover whole blocks, so columns and outputs are padded to a multiple of this. */
#define BLOCK 8
/* The loops unroll this many columns; points with fewer get columns of zeros. */
#define MIN_COLUMNS 3

typedef struct {
    void *memory;
    double *columns; /* (width, stride), aligned to a block */
    Py_ssize_t size, stride, width;
} PointSet;

static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

static inline int64_t bits_of(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double tag(double value, int64_t place_bits, int64_t place) {
    int64_t bits = (bits_of(value) & ~place_bits) | place;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

/* A loop over `cloud`, written out twice so that the usual width has no inner loop. */
#define FOR_LANES(j, start, stop, ...)                                     \
    if (cloud.width == MIN_COLUMNS) {                                      \
        for (Py_ssize_t j = (start); j < (stop); j += LANES) {__VA_ARGS__} \
    } else {                                                               \
        for (Py_ssize_t j = (start); j < (stop); j += LANES) {__VA_ARGS__} \
    }

#define SCAN(name) name##_portable
#define TARGET
#define LANES 1
#define Lanes double
#define Mask int
#define LOAD(p) (*(p))
#define STORE(p, a) (*(p) = (a))
#define SPLAT(x) (x)
#define MIN lesser
#define MAX greater
#define LEAST(a) (a)
#define SQRT sqrt
#define LESS(a, b) ((a) < (b))
#define AT_MOST(a, b) ((a) <= (b))
#define BOTH(a, b) ((a) & (b))
#define WHERE(mask, a) ((mask) * (a))
#define BITS(mask) (mask)
#define COUNT(bits) (bits)
#define APPEND(p, a, mask) (*(p) = (a), (mask))
#define Places int64_t
#define FIRST_PLACES 0
#define TAG tag
#include "scan_loops.h"

#if MOEDC_HAS_AVX2
/* Store the lanes that the mask selects side by side, and return how many they are. */
MOEDC_AVX2 static inline int append_lanes(double *out, __m256d values, __m256d mask) {
    /* For each mask, the 32-bit halves to gather, one a hexadecimal digit from the right. */
    static const int32_t halves[16] = {
        0,    0x10,   0x32,   0x3210,   0x54,   0x5410,   0x5432,   0x543210,
        0x76, 0x7610, 0x7632, 0x763210, 0x7654, 0x765410, 0x765432, 0x76543210,
    };
    int chosen = _mm256_movemask_pd(mask);
    __m256i order = _mm256_srlv_epi32(_mm256_set1_epi32(halves[chosen]),
                                      _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28));
    _mm256_storeu_ps((float *)out, _mm256_permutevar8x32_ps(_mm256_castpd_ps(values), order));
    return __builtin_popcount(chosen);
}

MOEDC_AVX2 static inline double least_of_four(__m256d values) {
    __m128d two = _mm_min_pd(_mm256_castpd256_pd128(values), _mm256_extractf128_pd(values, 1));
    return _mm_cvtsd_f64(_mm_min_sd(two, _mm_unpackhi_pd(two, two)));
}

#define SCAN(name) name##_avx2
#define TARGET MOEDC_AVX2
#define LANES 4
#define Lanes __m256d
#define Mask __m256d
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define MIN _mm256_min_pd
#define MAX _mm256_max_pd
#define LEAST least_of_four
#define SQRT _mm256_sqrt_pd
#define LESS(a, b) _mm256_cmp_pd(a, b, _CMP_LT_OQ)
#define AT_MOST(a, b) _mm256_cmp_pd(a, b, _CMP_LE_OQ)
#define BOTH _mm256_and_pd
#define WHERE _mm256_and_pd
#define BITS _mm256_movemask_pd
#define COUNT __builtin_popcount
#define APPEND append_lanes
#define Places __m256i
#define FIRST_PLACES _mm256_setr_epi64x(0, 1, 2, 3)
#define TAG(a, place_bits, places) (__m256d)(((__m256i)(a) & ~(long long)(place_bits)) | (places))
#include "scan_loops.h"

#define SCAN(name) name##_avx512
#define TARGET MOEDC_AVX512
#define LANES 8
#define Lanes __m512d
#define Mask __mmask8
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define SPLAT _mm512_set1_pd
#define MIN _mm512_min_pd
#define MAX _mm512_max_pd
#define LEAST _mm512_reduce_min_pd
#define SQRT _mm512_sqrt_pd
#define LESS(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define AT_MOST(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ)
#define BOTH(a, b) ((a) & (b))
#define WHERE _mm512_maskz_mov_pd
#define BITS(mask) (mask)
#define COUNT __builtin_popcount
#define APPEND(p, a, mask) (STORE(p, _mm512_maskz_compress_pd(mask, a)), COUNT(mask))
#define Places __m512i
#define FIRST_PLACES _mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0)
#define TAG(a, place_bits, places) (__m512d)(((__m512i)(a) & ~(long long)(place_bits)) | (places))
#include "scan_loops.h"

#define DISPATCH(name) (scans_use_avx2 ? name##_avx2 : name##_portable)
/* For the scans that begin at a whole block, and are long enough to gain. */
#define DISPATCH_WIDE(name) (scans_use_avx512 ? name##_avx512 : DISPATCH(name))
#else
#define DISPATCH(name) name##_portable
#define DISPATCH_WIDE DISPATCH
#endif

static int scans_use_avx2, scans_use_avx512;

/* Each module that scans calls this once, at import. */
static inline void choose_scans(void) {
    scans_use_avx2 = moedc_use_avx2(), scans_use_avx512 = moedc_use_avx512();
}

#endif

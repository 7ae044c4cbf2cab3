/* Scans over points stored by column. scan_loops.h is compiled twice, on four lanes with AVX2
   and on one without. No sum of reals runs across lanes, so both give the same bits. */
#ifndef MOEDC_SCANS_H
#define MOEDC_SCANS_H

#include <Python.h>
#include <math.h>
#include <stdint.h>

#include "cpu.h"

/* Scans cover whole blocks, so columns and outputs are padded to a multiple of this. */
#define BLOCK 8
/* The loops unroll this many columns; points with fewer get columns of zeros. */
#define MIN_COLUMNS 3

typedef struct {
    double *columns; /* (width, stride) */
    Py_ssize_t size, stride, width;
} Cloud;

static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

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
#define SQRT sqrt
#define LESS(a, b) ((a) < (b))
#define AT_MOST(a, b) ((a) <= (b))
#define BOTH(a, b) ((a) & (b))
#define WHERE(mask, a) ((mask) * (a))
#define APPEND(p, a, mask) (*(p) = (a), (mask))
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
#define SQRT _mm256_sqrt_pd
#define LESS(a, b) _mm256_cmp_pd(a, b, _CMP_LT_OQ)
#define AT_MOST(a, b) _mm256_cmp_pd(a, b, _CMP_LE_OQ)
#define BOTH _mm256_and_pd
#define WHERE _mm256_and_pd
#define APPEND append_lanes
#include "scan_loops.h"

#define DISPATCH(name) (scans_use_avx2 ? name##_avx2 : name##_portable)
#else
#define DISPATCH(name) name##_portable
#endif

static int scans_use_avx2;

/* Each module that scans calls this once, at import. */
static inline void choose_scans(void) { scans_use_avx2 = moedc_use_avx2(); }

#endif

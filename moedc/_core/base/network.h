/* A bitonic sorting network on eight lanes. It has no portable twin: ordering.pyx sorts without
   it where AVX2 is missing, and a stable order is the same however it was found. */
#ifndef MOEDC_NETWORK_H
#define MOEDC_NETWORK_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "cpu.h"

#define MOEDC_NETWORK_SIZE 4096

#if MOEDC_HAS_AVX2
typedef struct {
    double value;
    int64_t index;
} NetworkItem;

/* Compare each lane with that of `partners`; the lanes in the mask `upper` keep the greater. */
#define EXCHANGE(v, partners, upper) \
    _mm256_blend_epi32(_mm256_min_epi32(v, partners), _mm256_max_epi32(v, partners), upper)
#define REVERSED(v) _mm256_permutevar8x32_epi32(v, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0))

MOEDC_AVX2 static inline void order_pair(__m256i *low, __m256i *high) {
    __m256i lesser = _mm256_min_epi32(*low, *high);
    *high = _mm256_max_epi32(*low, *high);
    *low = lesser;
}

/* Sort two bitonic vectors, each by itself. Shuffles bring the partners into the same lanes. */
MOEDC_AVX2 static inline void merge_eights(__m256i *pair, __m256i first, __m256i second) {
    __m256i a = _mm256_permute2x128_si256(first, second, 0x20);
    __m256i b = _mm256_permute2x128_si256(first, second, 0x31);
    order_pair(&a, &b);
    __m256i c = _mm256_unpacklo_epi64(a, b), d = _mm256_unpackhi_epi64(a, b);
    order_pair(&c, &d);
    a = (__m256i)_mm256_shuffle_ps((__m256)c, (__m256)d, 0x88);
    b = (__m256i)_mm256_shuffle_ps((__m256)c, (__m256)d, 0xDD);
    order_pair(&a, &b);
    c = _mm256_unpacklo_epi32(a, b), d = _mm256_unpackhi_epi32(a, b);
    a = _mm256_unpacklo_epi64(c, d), b = _mm256_unpackhi_epi64(c, d);
    pair[0] = _mm256_permute2x128_si256(a, b, 0x20);
    pair[1] = _mm256_permute2x128_si256(a, b, 0x31);
}

/* The greatest key pads the n vectors to a power of two. As every comparison puts the lesser key
   first, those with the padding may be skipped. */
MOEDC_AVX2 static inline void sort_keys(__m256i *keys, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++) {
        __m256i v = EXCHANGE(keys[i], _mm256_shuffle_epi32(keys[i], 0xB1), 0xAA);
        v = EXCHANGE(v, _mm256_shuffle_epi32(v, 0x1B), 0xCC);
        v = EXCHANGE(v, _mm256_shuffle_epi32(v, 0xB1), 0xAA);
        v = EXCHANGE(v, REVERSED(v), 0xF0);
        v = EXCHANGE(v, _mm256_shuffle_epi32(v, 0x4E), 0xCC);
        keys[i] = EXCHANGE(v, _mm256_shuffle_epi32(v, 0xB1), 0xAA);
    }
    for (ptrdiff_t run = 1; run < n; run *= 2) {
        for (ptrdiff_t i = run; i < n; i = (i + 1) | run) {
            __m256i low = keys[i ^ (2 * run - 1)], high = REVERSED(keys[i]);
            keys[i ^ (2 * run - 1)] = _mm256_min_epi32(low, high);
            keys[i] = _mm256_max_epi32(low, high); /* Still bitonic in reverse. */;
        }
        ptrdiff_t gap = run / 2;
        for (; gap > 1; gap /= 4) { /* Two stages at a time. */
            for (ptrdiff_t i = 0, half = gap / 2, bits = gap | half; i + half < n;
                 i = ((i | bits) + 1) & ~bits) {
                __m256i a = keys[i], b = keys[i + half], c = keys[i + gap], d = keys[i + bits];
                order_pair(&a, &c), order_pair(&b, &d), order_pair(&a, &b), order_pair(&c, &d);
                keys[i] = a, keys[i + half] = b, keys[i + gap] = c, keys[i + bits] = d;
            }
        }
        for (ptrdiff_t i = 0; i < n; i += 2) {
            __m256i first = keys[i], second = keys[i + 1];
            if (gap)
                order_pair(&first, &second);
            merge_eights(keys + i, first, second);
        }
    }
}

/* The values of four items, in the order 0, 2, 1, 3. */
MOEDC_AVX2 static inline __m256d four_values(const NetworkItem *items) {
    return _mm256_unpacklo_pd(_mm256_loadu_pd(&items[0].value), _mm256_loadu_pd(&items[2].value));
}

/* Copy 4 to MOEDC_NETWORK_SIZE items in the order of keys: a value's place in their range, to 19
   bits or more, then its position. Returns whether that surely sorted them by value too. The
   place is a square root, since the values of a front crowd near their least. */
MOEDC_AVX2 static int moedc_presort(const void *source, void *target, ptrdiff_t n) {
    const NetworkItem *items = (const NetworkItem *)source;
    union {
        __m256i vectors[MOEDC_NETWORK_SIZE / 8];
        int32_t each[MOEDC_NETWORK_SIZE + 8];
    } keys;

    __m256d lows = four_values(items + n - 4), highs = lows;
    for (ptrdiff_t i = 0; i < n - 4; i += 4) {
        lows = _mm256_min_pd(lows, four_values(items + i));
        highs = _mm256_max_pd(highs, four_values(items + i));
    }
    double low = lows[0], high = highs[0];
    for (int lane = 1; lane < 4; lane++) {
        low = low < lows[lane] ? low : lows[lane];
        high = high > highs[lane] ? high : highs[lane];
    }
    int shift = 64 - __builtin_clzll((uint64_t)n - 1);
    double scale = (double)(INT32_MAX >> shift) / sqrt(high - low);
    if (!(scale > 0 && scale < INFINITY)) {
        memcpy(target, source, n * sizeof(NetworkItem));
        return low == high;
    }

    for (ptrdiff_t start = 0; start < n; start += 4) {
        int i = (int)(start < n - 4 ? start : n - 4);
        __m128i places = _mm256_cvttpd_epi32(_mm256_sqrt_pd(four_values(items + i) - low) * scale);
        places = _mm_slli_epi32(_mm_shuffle_epi32(places, 0xD8), shift);
        __m128i positions = _mm_add_epi32(_mm_set1_epi32(i), _mm_setr_epi32(0, 1, 2, 3));
        _mm_storeu_si128((__m128i *)(keys.each + i), places | positions);
    }
    for (ptrdiff_t i = n; i < 8 || i < 1 << shift; i += 8)
        _mm256_storeu_si256((__m256i *)(keys.each + i), _mm256_set1_epi32(INT32_MAX));
    sort_keys(keys.vectors, (n + 7) / 8);

    double previous = low;
    int descents = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        const NetworkItem *item = items + (keys.each[i] & ((1 << shift) - 1));
        descents += item->value < previous;
        previous = item->value;
        memcpy((NetworkItem *)target + i, item, sizeof(NetworkItem));
    }
    return !descents;
}

#undef EXCHANGE
#undef REVERSED
#else
#define moedc_presort(source, target, n) 0
#endif

#endif

/* Run-time choice of AVX2 and AVX-512. Each vector path must give the bits of its portable twin. */
#ifndef MOEDC_CPU_H
#define MOEDC_CPU_H

#include <stdlib.h>

#if (defined(__GNUC__) || defined(__clang__)) && defined(__x86_64__) && !defined(_MSC_VER)
#include <immintrin.h>
#define MOEDC_HAS_AVX2 1
#define MOEDC_AVX2 __attribute__((target("avx2")))
#define MOEDC_AVX512 __attribute__((target("avx512f")))
#else
#define MOEDC_HAS_AVX2 0
#endif

/* Call once, at import. MOEDC_NO_AVX2=1 forces the portable paths. */
static inline int moedc_use_avx2(void) {
#if MOEDC_HAS_AVX2
    const char *off = getenv("MOEDC_NO_AVX2");
    return !(off && off[0] == '1') && __builtin_cpu_supports("avx2");
#else
    return 0;
#endif
}

/* The same for AVX-512, which MOEDC_NO_AVX512=1 turns off alone. */
static inline int moedc_use_avx512(void) {
#if MOEDC_HAS_AVX2
    const char *off = getenv("MOEDC_NO_AVX512");
    /* The first processors to have it, which lack VBMI2, slow their clocks for it. */
    return !(off && off[0] == '1') && moedc_use_avx2() && __builtin_cpu_supports("avx512vbmi2");
#else
    return 0;
#endif
}

#endif

/* Two doubles in one register. Compilers do not vectorise the dense passes well unaided. SSE2 and NEON are
   part of every x86-64 and AArch64 processor, and all three versions round alike. */
#ifndef HEADWISE_PAIRS_H
#define HEADWISE_PAIRS_H

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
typedef __m128d Pair;
#define pair_of _mm_set1_pd
#define pair_load _mm_loadu_pd
#define pair_store _mm_storeu_pd
#define pair_add _mm_add_pd
#define pair_multiply _mm_mul_pd
#define pair_max _mm_max_pd

#elif defined(__aarch64__)
#include <arm_neon.h>
typedef float64x2_t Pair;
#define pair_of vdupq_n_f64
#define pair_load vld1q_f64
#define pair_store vst1q_f64
#define pair_add vaddq_f64
#define pair_multiply vmulq_f64
#define pair_max vmaxq_f64

#else
typedef struct { double low, high; } Pair;
static inline Pair pair_of(double x) { return (Pair){x, x}; }
static inline Pair pair_load(const double* p) { return (Pair){p[0], p[1]}; }
static inline void pair_store(double* p, Pair a) { p[0] = a.low; p[1] = a.high; }
static inline Pair pair_add(Pair a, Pair b) { return (Pair){a.low + b.low, a.high + b.high}; }
static inline Pair pair_multiply(Pair a, Pair b) { return (Pair){a.low * b.low, a.high * b.high}; }
static inline Pair pair_max(Pair a, Pair b) {
    return (Pair){a.low > b.low ? a.low : b.low, a.high > b.high ? a.high : b.high};
}
#endif

#endif

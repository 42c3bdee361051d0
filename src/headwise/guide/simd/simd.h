/* Compiles one file of vector code once for each instruction set, to be chosen between at run time.
 *
 *     #define SIMD_BODY "my_kernels.h"
 *     #include "headwise/guide/simd/simd.h"
 *
 * The body names its functions SIMD(name), marks them SIMD_FUNCTION or SIMD_INLINE, and is written in the
 * operations below. SIMD_VERSIONS(name) lists the versions in the order of `simd_levels`. Every operation is
 * exact or rounded as IEEE 754 says, so a body that fixes its order of summation gives the same bits on all.
 *
 *   vf, vi       LANES floats; LANES 32-bit integers, or LANES groups of four bytes
 *   vf_max(a,b)  b if a is not a number; vf_min likewise
 *   vi_dot(s,a,w)  s plus the sum over each group of bytes of (a - 128 + DOT_OFFSET) * w, for |w| < 64;
 *                AVX2 lacks it
 *   vi_transpose(v)  turns an array of LANES vectors in place
 *   va_store(p,a)  stores bytes so that vw_load gives them back as a `va`
 */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define SIMD_X86
#ifndef SIMD_EMULATED
#include <immintrin.h>
#endif
#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif
/* Older compilers do not know AVX-VNNI. Apple's is left out, as no Mac has it. */
#if !defined(__APPLE__) && (defined(__clang__) ? __clang_major__ >= 12 : __GNUC__ >= 11 || _MSC_VER >= 1930)
#define SIMD_AVX_VNNI
#endif
#elif defined(__aarch64__) && defined(__GNUC__)
#define SIMD_ARM
#include <arm_neon.h>
#ifdef __linux__
#include <sys/auxv.h>
#endif
#endif

#if defined(__GNUC__) || defined(__clang__)
#ifdef SIMD_EMULATED /* A check's own build, in which SIMDe stands in for instructions that the machine lacks. */
#define SIMD_TARGET(features)
#else
#define SIMD_TARGET(features) __attribute__((target(features)))
#endif
#define SIMD_FORCED inline __attribute__((always_inline))
#define SIMD_APART __attribute__((noinline))
#ifdef __clang__ /* which takes a count literally, and then keeps a tile's sums in memory */
#define SIMD_UNROLL _Pragma("clang loop unroll(full)")
#else
#define SIMD_UNROLL _Pragma("GCC unroll 16")
#endif
#define SIMD_ALIGNED __attribute__((aligned(64)))
#define simd_prefetch(address) __builtin_prefetch(address, 0, 2)
#else
#define SIMD_TARGET(features)
#define SIMD_FORCED __forceinline
#define SIMD_APART __declspec(noinline)
#define SIMD_UNROLL
#define SIMD_ALIGNED __declspec(align(64))
#define simd_prefetch(address) ((void)0)
#endif
#define SIMD_FUNCTION static SIMD_FEATURES
#define SIMD_INLINE static SIMD_FORCED SIMD_FEATURES

static inline int32_t simd_read32(const void *address) {
    int32_t value;
    memcpy(&value, address, 4);
    return value;
}

static inline float simd_bits_to_float(int32_t bits) {
    float value;
    memcpy(&value, &bits, 4);
    return value;
}

static inline int32_t simd_float_to_bits(float value) { return simd_read32(&value); }

static inline uint32_t simd_dot4(const uint8_t *a, const int8_t *w) {
    return (uint32_t)(a[0] * w[0] + a[1] * w[1] + a[2] * w[2] + a[3] * w[3]);
}

/* Level 0: plain C. */
#define SIMD(name) name##_portable
#define SIMD_FEATURES
#define LANES 1
#define TILE_ROWS 2
#define TILE_VECTORS 4
#define DOT_OFFSET 128
#define vf float
#define vi uint32_t
#define va const uint8_t *
#define vw const int8_t *
#define vf_set(x) ((float)(x))
#define vf_load(p) (*(p))
#define vf_store(p, a) (*(p) = (a))
#define vf_add(a, b) ((a) + (b))
#define vf_sub(a, b) ((a) - (b))
#define vf_mul(a, b) ((a) * (b))
#define vf_div(a, b) ((a) / (b))
#define vf_max(a, b) simd_max(a, b)
#define vf_min(a, b) simd_min(a, b)
#define vf_low_bits_as_exponent(a) simd_bits_to_float((int32_t)((uint32_t)simd_float_to_bits(a) << 23))
#define vf_store_low_bytes(p, a) (*(p) = (uint8_t)simd_float_to_bits(a))
#define vi_load(p) ((uint32_t) * (p))
#define vi_to_float(a) ((float)(int32_t)(a))
#define vi_zero() 0u
#define va_load(p) (p)
#define vw_load(p) (p)
#define vi_dot(s, a, w) ((s) + simd_dot4(a, w))
static inline float simd_max(float a, float b) { return a > b ? a : b; }
static inline float simd_min(float a, float b) { return a < b ? a : b; }
#include SIMD_BODY
#include "headwise/guide/simd/simd_reset.h"

#if defined(SIMD_X86)

/* Level 1: AVX2. */
#define SIMD(name) name##_avx2
#define SIMD_FEATURES SIMD_TARGET("avx2")
#define LANES 8
#define TILE_ROWS 5
#define TILE_VECTORS 2
#define vf __m256
#define vi __m256i
#define va __m256i
#define vw __m256i
#define vf_set _mm256_set1_ps
#define vf_load _mm256_loadu_ps
#define vf_store _mm256_storeu_ps
#define vf_add _mm256_add_ps
#define vf_sub _mm256_sub_ps
#define vf_mul _mm256_mul_ps
#define vf_div _mm256_div_ps
#define vf_max _mm256_max_ps
#define vf_min _mm256_min_ps
#define vf_low_bits_as_exponent(a) _mm256_castsi256_ps(_mm256_slli_epi32(_mm256_castps_si256(a), 23))
#define vf_store_low_bytes simd_store_low_bytes_avx2
#define vi_load(p) _mm256_loadu_si256((const __m256i *)(p))
#define vi_to_float _mm256_cvtepi32_ps
#define vi_zero _mm256_setzero_si256
#define va_load(p) _mm256_set1_epi32(simd_read32(p))
#define vw_load vi_load
#define vw_repeat va_load
#define vi_set _mm256_set1_epi32
#define vi_store(p, a) _mm256_storeu_si256((__m256i *)(p), a)
#define va_store vi_store
#define vi_transpose simd_transpose_avx2
SIMD_INLINE void simd_transpose_avx2(__m256i *v) {
    __m256i pairs[8], fours[8];
    SIMD_UNROLL for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm256_unpacklo_epi32(v[i], v[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_epi32(v[i], v[i + 1]);
    }
    SIMD_UNROLL for (int i = 0; i < 4; i++) {
        const int from = i / 2 * 4 + i % 2;
        fours[2 * i] = _mm256_unpacklo_epi64(pairs[from], pairs[from + 2]);
        fours[2 * i + 1] = _mm256_unpackhi_epi64(pairs[from], pairs[from + 2]);
    }
    SIMD_UNROLL for (int i = 0; i < 4; i++) {
        v[i] = _mm256_inserti128_si256(fours[i], _mm256_castsi256_si128(fours[i + 4]), 1);
        v[i + 4] = _mm256_permute2x128_si256(fours[i], fours[i + 4], 0x31);
    }
}
SIMD_INLINE void simd_store_low_bytes_avx2(uint8_t *out, __m256 a) {
    __m256i bytes = _mm256_shuffle_epi8(_mm256_castps_si256(a), _mm256_set1_epi32(0x0C080400));
    __m128i both = _mm_unpacklo_epi32(_mm256_castsi256_si128(bytes), _mm256_extracti128_si256(bytes, 1));
    _mm_storel_epi64((__m128i *)out, both);
}
#include SIMD_BODY

/* Level 2: AVX2 with VNNI, as in recent laptops. */
#ifdef SIMD_AVX_VNNI
#undef SIMD
#undef SIMD_FEATURES
#define SIMD(name) name##_avx_vnni
#define SIMD_FEATURES SIMD_TARGET("avx2,avxvnni")
#define DOT_OFFSET 128
#define vi_dot simd_dot_avx_vnni
SIMD_INLINE __m256i simd_dot_avx_vnni(__m256i sum, __m256i a, __m256i w) {
#if defined(__GNUC__) && !defined(__clang__) && !defined(SIMD_EMULATED)
    __asm__("%{vex%} vpdpbusd %2, %1, %0" : "+x"(sum) : "x"(a), "x"(w));
    return sum;
#else
    return _mm256_dpbusd_avx_epi32(sum, a, w);
#endif
}
#include SIMD_BODY
#define SIMD_WITH_AVX_VNNI(name) name##_avx_vnni
#else
#define SIMD_WITH_AVX_VNNI(name) name##_avx2
#endif
#include "headwise/guide/simd/simd_reset.h"

/* Level 3: AVX-512 with VNNI. */
#define SIMD(name) name##_vnni
#define SIMD_FEATURES SIMD_TARGET("avx512f,avx512bw,avx512vl,avx512vnni")
#define LANES 16
#define TILE_ROWS 6
#define TILE_VECTORS 4
#define DOT_OFFSET 128
#define vf __m512
#define vi __m512i
#define va __m512i
#define vw __m512i
#define vf_set _mm512_set1_ps
#define vf_load _mm512_loadu_ps
#define vf_store _mm512_storeu_ps
#define vf_add _mm512_add_ps
#define vf_sub _mm512_sub_ps
#define vf_mul _mm512_mul_ps
#define vf_div _mm512_div_ps
#define vf_max _mm512_max_ps
#define vf_min _mm512_min_ps
#define vf_low_bits_as_exponent(a) _mm512_castsi512_ps(_mm512_slli_epi32(_mm512_castps_si512(a), 23))
#define vf_store_low_bytes(p, a) _mm_storeu_si128((__m128i *)(p), _mm512_cvtepi32_epi8(_mm512_castps_si512(a)))
#define vi_load(p) _mm512_loadu_si512((const void *)(p))
#define vi_to_float _mm512_cvtepi32_ps
#define vi_zero _mm512_setzero_si512
#define va_load(p) _mm512_set1_epi32(simd_read32(p))
#define vw_load vi_load
#define vw_repeat va_load
#define vi_set _mm512_set1_epi32
#define vi_store(p, a) _mm512_storeu_si512((void *)(p), a)
#define va_store vi_store
#define vi_transpose simd_transpose_avx512
#define vi_dot simd_dot_vnni
/* Interleaving the first half of the vectors with the second, once for each bit of a lane's number. */
SIMD_INLINE void simd_transpose_avx512(__m512i *v) {
    const __m512i low = _mm512_set_epi32(23, 7, 22, 6, 21, 5, 20, 4, 19, 3, 18, 2, 17, 1, 16, 0);
    const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    SIMD_UNROLL for (int round = 0; round < 4; round++) {
        __m512i mixed[16];
        SIMD_UNROLL for (int i = 0; i < 8; i++) {
            mixed[2 * i] = _mm512_permutex2var_epi32(v[i], low, v[i + 8]);
            mixed[2 * i + 1] = _mm512_permutex2var_epi32(v[i], high, v[i + 8]);
        }
        SIMD_UNROLL for (int i = 0; i < 16; i++) v[i] = mixed[i];
    }
}
SIMD_INLINE __m512i simd_dot_vnni(__m512i sum, __m512i a, __m512i w) {
#if defined(__GNUC__) && !defined(__clang__) && !defined(SIMD_EMULATED)
    /* Given the intrinsic, GCC copies and spills every accumulator on each step. */
    __asm__("vpdpbusd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(w));
    return sum;
#else
    return _mm512_dpbusd_epi32(sum, a, w);
#endif
}
#include SIMD_BODY
#include "headwise/guide/simd/simd_reset.h"

#define SIMD_VERSIONS(name) {name##_portable, name##_avx2, SIMD_WITH_AVX_VNNI(name), name##_vnni}
#define SIMD_NAMES "portable avx2 avx-vnni avx512-vnni"

enum { SIMD_EAX, SIMD_EBX, SIMD_ECX };

/* Whether all these bits are set in one register of a leaf of CPUID. */
static int simd_reports(unsigned int leaf, unsigned int part, int place, unsigned int bits) {
    unsigned int found[4];
#ifdef _MSC_VER
    __cpuid((int *)found, 0);
    if (found[0] < leaf) return 0;
    __cpuidex((int *)found, (int)leaf, (int)part);
#else
    if (!__get_cpuid_count(leaf, part, found, found + 1, found + 2, found + 3)) return 0;
#endif
    return (found[place] & bits) == bits;
}

/* Whether the operating system keeps these kinds of register across a switch of threads. */
static int simd_saves(unsigned int kinds) {
    unsigned int low;
    if (!simd_reports(1, 0, SIMD_ECX, 1u << 27)) return 0; /* XGETBV exists */
#if defined(_MSC_VER) && !defined(__clang__)
    low = (unsigned int)_xgetbv(0);
#else
    __asm__ volatile("xgetbv" : "=a"(low) : "c"(0) : "edx");
#endif
    return (low & kinds) == kinds;
}

static int simd_saves_avx512(void) {
#ifdef __APPLE__ /* which turns these registers on only when a thread first uses them */
    int found = 0;
    size_t size = sizeof(found);
    return !sysctlbyname("hw.optional.avx512f", &found, &size, NULL, 0) && found;
#else
    return simd_saves(0xE0);
#endif
}

/* A bit for each level that the processor and the operating system both support. */
static unsigned int simd_levels(void) {
    unsigned int levels = 3;
    if (!simd_saves(0x06) || !simd_reports(7, 0, SIMD_EBX, 1u << 5)) return 1; /* AVX2 */
#ifdef SIMD_AVX_VNNI
    if (simd_reports(7, 1, SIMD_EAX, 1u << 4)) levels |= 4;
#endif
    /* AVX-512 F, BW and VL, then VNNI. */
    if (simd_saves_avx512() && simd_reports(7, 0, SIMD_EBX, 0xC0010000u) && simd_reports(7, 0, SIMD_ECX, 1u << 11)) {
        levels |= 8;
    }
    return levels;
}

#elif defined(SIMD_ARM)

/* Level 1: NEON. */
#define SIMD(name) name##_neon
#define SIMD_FEATURES
#define LANES 4
#define TILE_ROWS 5
#define TILE_VECTORS 4
#define DOT_OFFSET 0
#define vf float32x4_t
#define vi int32x4_t
#define va int8x16_t
#define vw int8x16_t
#define vf_set vdupq_n_f32
#define vf_load vld1q_f32
#define vf_store vst1q_f32
#define vf_add vaddq_f32
#define vf_sub vsubq_f32
#define vf_mul vmulq_f32
#define vf_div vdivq_f32
#define vf_max vmaxnmq_f32
#define vf_min vminnmq_f32
#define vf_low_bits_as_exponent(a) vreinterpretq_f32_s32(vshlq_n_s32(vreinterpretq_s32_f32(a), 23))
#define vf_store_low_bytes simd_store_low_bytes_neon
#define vi_load vld1q_s32
#define vi_to_float vcvtq_f32_s32
#define vi_zero() vdupq_n_s32(0)
#define va_load(p) veorq_s8(vreinterpretq_s8_s32(vdupq_n_s32(simd_read32(p))), vdupq_n_s8(-128))
#define vw_load vld1q_s8
#define vw_repeat(p) vreinterpretq_s8_s32(vdupq_n_s32(simd_read32(p)))
#define vi_set vdupq_n_s32
#define vi_store vst1q_s32
#define va_store(p, a) vst1q_s8((int8_t *)(p), veorq_s8(vreinterpretq_s8_s32(a), vdupq_n_s8(-128)))
#define vi_transpose simd_transpose_neon
#define vi_dot(s, a, w) \
    vpadalq_s16(s, vpaddq_s16(vmull_s8(vget_low_s8(a), vget_low_s8(w)), vmull_high_s8(a, w)))
SIMD_INLINE void simd_transpose_neon(int32x4_t *v) {
    const int32x4x2_t even = vzipq_s32(v[0], v[2]), odd = vzipq_s32(v[1], v[3]);
    const int32x4x2_t low = vzipq_s32(even.val[0], odd.val[0]), high = vzipq_s32(even.val[1], odd.val[1]);
    v[0] = low.val[0], v[1] = low.val[1], v[2] = high.val[0], v[3] = high.val[1];
}
SIMD_INLINE void simd_store_low_bytes_neon(uint8_t *out, float32x4_t a) {
    uint16x4_t halves = vmovn_u32(vreinterpretq_u32_f32(a));
    uint32_t bytes = vget_lane_u32(vreinterpret_u32_u8(vmovn_u16(vcombine_u16(halves, halves))), 0);
    memcpy(out, &bytes, 4);
}
#include SIMD_BODY

/* Level 2: NEON with the dot-product extension. */
#undef SIMD
#undef vi_dot
#define SIMD(name) name##_dotprod
#define vi_dot simd_dot_dotprod
SIMD_INLINE int32x4_t simd_dot_dotprod(int32x4_t sum, int8x16_t a, int8x16_t w) {
#ifdef __ARM_FEATURE_DOTPROD
    return vdotq_s32(sum, a, w);
#else
    __asm__(".arch armv8.2-a+dotprod\n\tsdot %0.4s, %1.16b, %2.16b" : "+w"(sum) : "w"(a), "w"(w));
    return sum;
#endif
}
#include SIMD_BODY
#include "headwise/guide/simd/simd_reset.h"

#define SIMD_VERSIONS(name) {name##_portable, name##_neon, name##_dotprod}
#define SIMD_NAMES "portable neon neon-dotprod"

static unsigned int simd_levels(void) {
#if defined(__ARM_FEATURE_DOTPROD)
    return 7;
#elif defined(__linux__)
    return getauxval(AT_HWCAP) >> 20 & 1 ? 7 : 3; /* HWCAP_ASIMDDP */
#else
    return 3;
#endif
}

#else

#define SIMD_VERSIONS(name) {name##_portable}
#define SIMD_NAMES "portable"
static unsigned int simd_levels(void) { return 1; }

#endif

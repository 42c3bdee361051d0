/* The instructions of the VNNI kernels that SIMDe lacks, in plain C, for check_kernels.c. */
#include <stdint.h>
#include <string.h>

static void add_dots(void *sums, const void *unsigned_bytes, const void *signed_bytes, int lanes) {
    for (int lane = 0; lane < lanes; lane++) {
        int32_t sum;
        memcpy(&sum, (char *)sums + 4 * lane, 4);
        for (int i = 4 * lane; i < 4 * lane + 4; i++) {
            sum += ((const uint8_t *)unsigned_bytes)[i] * ((const int8_t *)signed_bytes)[i];
        }
        memcpy((char *)sums + 4 * lane, &sum, 4);
    }
}

static __m256i dot_256(__m256i sum, __m256i a, __m256i w) { return add_dots(&sum, &a, &w, 8), sum; }
static __m512i dot_512(__m512i sum, __m512i a, __m512i w) { return add_dots(&sum, &a, &w, 16), sum; }

static __m512 to_floats(__m512i a) {
    int32_t whole[16];
    float values[16];
    memcpy(whole, &a, 64);
    for (int i = 0; i < 16; i++) values[i] = (float)whole[i];
    return _mm512_loadu_ps(values);
}

static __m128i low_bytes(__m512i a) {
    uint8_t bytes[64];
    memcpy(bytes, &a, 64);
    for (int i = 0; i < 16; i++) bytes[i] = bytes[4 * i];
    return _mm_loadu_si128((const __m128i *)bytes);
}

#undef _mm512_dpbusd_epi32
#undef _mm512_cvtepi32_ps
#undef _mm512_cvtepi32_epi8
#define _mm256_dpbusd_avx_epi32 dot_256
#define _mm512_dpbusd_epi32 dot_512
#define _mm512_cvtepi32_ps to_floats
#define _mm512_cvtepi32_epi8 low_bytes

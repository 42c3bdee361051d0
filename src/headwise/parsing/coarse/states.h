/* Sums over a symbol's eight latent states, four floats at a time in the baseline vector instructions.
 * Left to themselves, compilers vectorise these short loops along the wrong index. */
#ifndef HEADWISE_STATES_H
#define HEADWISE_STATES_H
#include <string.h>

enum { STATES = 8, PAIRS = 64, TRIPLES = 512 };

#if defined(__GNUC__) || defined(__clang__)
#define STATES_INLINE static inline __attribute__((always_inline))
typedef float Four __attribute__((vector_size(16)));
STATES_INLINE Four four_mul_add(Four a, Four b, Four c) { return a * b + c; }
#else
#define STATES_INLINE static __forceinline
typedef struct { float at[4]; } Four;
STATES_INLINE Four four_mul_add(Four a, Four b, Four c) {
    for (int i = 0; i < 4; i++) c.at[i] += a.at[i] * b.at[i];
    return c;
}
#endif

STATES_INLINE Four four_load(const float *values) {
    Four four;
    memcpy(&four, values, sizeof four);
    return four;
}

STATES_INLINE Four four_of(float value) {
    float values[4] = {value, value, value, value};
    return four_load(values);
}

/* Adds `width` values, a multiple of four, times a factor to `sums`. */
STATES_INLINE void add_scaled(float *sums, const float *values, float factor, int width) {
    for (int i = 0; i < width; i += 4) {
        Four sum = four_mul_add(four_load(values + i), four_of(factor), four_load(sums + i));
        memcpy(sums + i, &sum, sizeof sum);
    }
}

/* The sum of STATES rows of `width` weights, each times its share. */
STATES_INLINE void combine(const float *weights, const float *shares, int width, float *out) {
    Four factors[STATES];
    for (int row = 0; row < STATES; row++) factors[row] = four_of(shares[row]);
    for (int i = 0; i < width; i += 4) {
        Four sum = four_of(0);
        for (int row = 0; row < STATES; row++) {
            sum = four_mul_add(four_load(weights + row * width + i), factors[row], sum);
        }
        memcpy(out + i, &sum, sizeof sum);
    }
}

STATES_INLINE float dot(const float *a, const float *b, int width) {
    Four sum = four_of(0);
    float parts[4];
    for (int i = 0; i < width; i += 4) sum = four_mul_add(four_load(a + i), four_load(b + i), sum);
    memcpy(parts, &sum, sizeof sum);
    return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

STATES_INLINE void outer(const float *rows, const float *columns, float *out) {
    for (int i = 0; i < PAIRS; i += 4) {
        Four product = four_mul_add(four_of(rows[i / STATES]), four_load(columns + i % STATES), four_of(-0.0f));
        memcpy(out + i, &product, sizeof product);
    }
}

#endif

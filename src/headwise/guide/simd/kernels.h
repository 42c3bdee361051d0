/* The guide's vector kernels, written once in the operations of simd.h, which includes this file. */
#include <math.h>

#include "headwise/guide/simd/kernel_types.h"

/* Adding this to a small float leaves the nearest integer in the low bits. */
#define ROUNDER 12582912.0f

SIMD_INLINE vf SIMD(mul_add)(vf a, vf b, vf c) { return vf_add(vf_mul(a, b), c); }

SIMD_INLINE vf SIMD(clamp)(vf a, float low, float high) {
    return vf_min(vf_max(a, vf_set(low)), vf_set(high));
}

/* Lambert's continued fraction, cut where its error is 1e-4. */
SIMD_INLINE vf SIMD(tanh)(vf x) {
    vf a = SIMD(clamp)(x, -4.97f, 4.97f), s = vf_mul(a, a);
    vf top = SIMD(mul_add)(SIMD(mul_add)(vf_add(s, vf_set(378)), s, vf_set(17325)), s, vf_set(135135));
    vf bottom = SIMD(mul_add)(s, vf_set(28), vf_set(3150));
    bottom = SIMD(mul_add)(SIMD(mul_add)(bottom, s, vf_set(62370)), s, vf_set(135135));
    return vf_div(vf_mul(a, top), bottom);
}

SIMD_INLINE vf SIMD(sigmoid)(vf x) {
    return SIMD(mul_add)(SIMD(tanh)(vf_mul(x, vf_set(0.5f))), vf_set(0.5f), vf_set(0.5f));
}

/* exp(x) for x <= 0, as 2 to the nearest whole power times a series for the rest. */
SIMD_INLINE vf SIMD(exp)(vf x) {
    vf power = vf_mul(SIMD(clamp)(x, -60, 0), vf_set(1.44269504f));
    vf whole = vf_add(power, vf_set(ROUNDER + 127));
    vf rest = vf_sub(power, vf_sub(whole, vf_set(ROUNDER + 127)));
    vf sum = SIMD(mul_add)(rest, vf_set(0.00961813f), vf_set(0.05550411f));
    sum = SIMD(mul_add)(SIMD(mul_add)(sum, rest, vf_set(0.24022651f)), rest, vf_set(0.69314718f));
    return vf_mul(SIMD(mul_add)(sum, rest, vf_set(1)), vf_low_bits_as_exponent(whole));
}

/* Sums are kept in BLOCK parts whatever the vector width, so that they round alike everywhere. */
SIMD_INLINE float SIMD(total)(const vf *parts) {
    float lanes[BLOCK];
    for (int v = 0; v < BLOCK / LANES; v++) vf_store(lanes + v * LANES, parts[v]);
    SIMD_UNROLL for (int half = BLOCK / 2; half; half /= 2) {
        SIMD_UNROLL for (int i = 0; i < half; i++) lanes[i] += lanes[i + half];
    }
    return lanes[0];
}

SIMD_INLINE void SIMD(extremes)(const float *values, int count, float *low, float *high) {
    vf lows = vf_set(3e38f), highs = vf_set(-3e38f);
    float a[LANES], b[LANES];
    for (int i = 0; i < count; i += LANES) {
        lows = vf_min(vf_load(values + i), lows);
        highs = vf_max(vf_load(values + i), highs);
    }
    vf_store(a, lows);
    vf_store(b, highs);
    SIMD_UNROLL for (int half = LANES / 2; half; half /= 2) {
        SIMD_UNROLL for (int i = 0; i < half; i++) {
            a[i] = simd_min(a[i], a[i + half]);
            b[i] = simd_max(b[i], b[i + half]);
        }
    }
    *low = a[0];
    *high = b[0];
}

#ifdef vi_dot
SIMD_FUNCTION void SIMD(prepare)(MatrixC *matrix) { (void)matrix; }

/* The integer sums of `rows` rows for TILE_VECTORS vectors of outputs, held in registers. */
SIMD_INLINE void SIMD(products)(const MatrixC *matrix, const uint8_t *bytes, size_t stride, const int rows,
                                int column, vi sums[TILE_ROWS][TILE_VECTORS]) {
    const int inputs = matrix->inputs;
    const int8_t *weights = column_weights(matrix, column);
    SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
        vi first = DOT_OFFSET ? vi_load(matrix->offsets + column + v * LANES) : vi_zero();
        SIMD_UNROLL for (int r = 0; r < rows; r++) sums[r][v] = first;
    }
    for (int k = 0; k < inputs; k += 4, weights += 4 * PANEL) {
        vw w[TILE_VECTORS];
        SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) w[v] = vw_load(weights + 4 * v * LANES);
        SIMD_UNROLL for (int r = 0; r < rows; r++) {
            va a = va_load(bytes + r * stride + k);
            SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) sums[r][v] = vi_dot(sums[r][v], a, w[v]);
        }
    }
}
#else
#include "headwise/guide/simd/short_sums.h"
#endif

/* What turns the integer sums of LANES outputs into their values. */
typedef struct {
    vf sums, scales, biases;
} SIMD(Columns);

SIMD_INLINE SIMD(Columns) SIMD(columns_at)(const MatrixC *matrix, int at) {
    SIMD(Columns) columns = {vf_load(matrix->sums + at), vf_load(matrix->scales + at), vf_load(matrix->biases + at)};
    return columns;
}

SIMD_INLINE void SIMD(finish)(vi sums, const float *range, SIMD(Columns) columns, float *place, int accumulate) {
    vf y = SIMD(mul_add)(vi_to_float(sums), vf_set(range[0]), vf_mul(vf_set(range[1]), columns.sums));
    y = SIMD(mul_add)(y, columns.scales, columns.biases);
    vf_store(place, accumulate ? vf_add(y, vf_load(place)) : y);
}

/* With 16 lanes the sparse kernel waits for its loads, and at half density the dense one is the faster. */
#define SKIPS_ZEROS (LANES > 1 && LANES < 16)
#if SKIPS_ZEROS
#include "headwise/guide/simd/sparse.h"
#endif

SIMD_INLINE int SIMD(is_sparse)(const MatrixC *matrix, int rows) {
    return SKIPS_ZEROS && matrix->sparse && rows > LANES / 2;
}

/* One tile of a layer's outputs. `rows` must be a constant. */
SIMD_INLINE void SIMD(tile)(const MatrixC *matrix, RowsC in, const int rows, int row, int column, float *out,
                            int accumulate) {
    vi sums[TILE_ROWS][TILE_VECTORS];
    SIMD(products)(matrix, in.bytes + (size_t)row * in.stride, in.stride, rows, column, sums);
    SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
        const int at = column + v * LANES;
        const SIMD(Columns) columns = SIMD(columns_at)(matrix, at);
        SIMD_UNROLL for (int r = 0; r < rows; r++) {
            float *place = out + (size_t)(row + r) * matrix->outputs + at;
            SIMD(finish)(sums[r][v], in.ranges + 2 * (row + r), columns, place, accumulate);
        }
    }
}

/* Sets, or adds to, `out` the layer's outputs for each row. */
SIMD_FUNCTION void SIMD(multiply)(const MatrixC *matrix, RowsC in, int rows, float *out, int accumulate) {
    const size_t panel_size = (size_t)PANEL * matrix->inputs;
#if SKIPS_ZEROS
    while (SIMD(is_sparse)(matrix, rows)) {
        const int count = rows < SPARSE_ROWS ? rows : SPARSE_ROWS;
        SIMD(multiply_sparse)(matrix, in, count, out, accumulate);
        in.bytes += (size_t)count * in.stride, in.ranges += 2 * count;
        out += (size_t)count * matrix->outputs, rows -= count;
    }
#endif
    for (int column = 0; rows && column < matrix->outputs; column += TILE_VECTORS * LANES) {
        /* The next panel is fetched a little with each tile, so that no tile waits for memory. */
        size_t next = (column / PANEL + 1) * panel_size;
        size_t end = column % PANEL || column + PANEL >= matrix->outputs ? 0 : next + panel_size;
        int row = 0;
        for (; row + TILE_ROWS <= rows; row += TILE_ROWS) {
            for (int i = 0; i < 16 && next < end; i++, next += 64) simd_prefetch(matrix->weights + next);
            SIMD(tile)(matrix, in, TILE_ROWS, row, column, out, accumulate);
        }
        for (; row + 2 <= rows; row += 2) SIMD(tile)(matrix, in, 2, row, column, out, accumulate);
        if (row < rows) SIMD(tile)(matrix, in, 1, row, column, out, accumulate);
    }
}

/* Each row gets its own range, so that its bytes do not depend on the rest of the batch. */
SIMD_FUNCTION void SIMD(quantise)(const float *in, int rows, int width, RowsC out) {
    for (int r = 0; r < rows; r++, in += width) {
        float low, high;
        SIMD(extremes)(in, width, &low, &high);
        float step = (high - low) * (1.0f / 255) + 1e-12f;
        vf scale = vf_set(1 / step), lows = vf_set(low);
        uint8_t *bytes = out.bytes + (size_t)r * out.stride;
        for (int i = 0; i < width; i += LANES) {
            vf_store_low_bytes(bytes + i, SIMD(mul_add)(vf_sub(vf_load(in + i), lows), scale, vf_set(ROUNDER)));
        }
        out.ranges[2 * r] = step;
        out.ranges[2 * r + 1] = low + 128 * step;
    }
}

/* Layer normalisation, in place. */
SIMD_FUNCTION void SIMD(normalise)(float *values, int rows, int width, const float *gain, const float *bias) {
    for (int r = 0; r < rows; r++, values += width) {
        vf sums[BLOCK / LANES], squares[BLOCK / LANES];
        for (int v = 0; v < BLOCK / LANES; v++) sums[v] = squares[v] = vf_set(0);
        for (int i = 0; i < width; i += BLOCK) {
            SIMD_UNROLL for (int v = 0; v < BLOCK / LANES; v++) {
                vf x = vf_load(values + i + v * LANES);
                sums[v] = vf_add(sums[v], x);
                squares[v] = SIMD(mul_add)(x, x, squares[v]);
            }
        }
        float mean = SIMD(total)(sums) / width;
        vf scale = vf_set(1 / sqrtf(simd_max(SIMD(total)(squares) / width - mean * mean, 1e-12f)));
        for (int i = 0; i < width; i += LANES) {
            vf x = vf_mul(vf_sub(vf_load(values + i), vf_set(mean)), scale);
            vf_store(values + i, SIMD(mul_add)(x, vf_load(gain + i), vf_load(bias + i)));
        }
    }
}

SIMD_FUNCTION void SIMD(gelu)(float *values, int count) {
    for (int i = 0; i < count; i += LANES) {
        vf x = vf_load(values + i), half = vf_mul(x, vf_set(0.5f));
        vf inner = vf_mul(x, SIMD(mul_add)(vf_mul(x, x), vf_set(0.03567741f), vf_set(0.79788456f)));
        vf_store(values + i, SIMD(mul_add)(SIMD(tanh)(inner), half, half));
    }
}

/* Turns `width` floats of `count` rows, so that a vector holds one unit of them all. Spare lanes repeat a row. */
SIMD_INLINE void SIMD(turn_in)(const float *rows, size_t stride, int count, int width, float *turned) {
    int at = 0;
#if LANES > 1
    for (; at + LANES <= width; at += LANES) {
        vi square[LANES];
        SIMD_UNROLL for (int r = 0; r < LANES; r++) {
            square[r] = vi_load((const int32_t *)(rows + (r < count ? r : 0) * stride + at));
        }
        vi_transpose(square);
        SIMD_UNROLL for (int u = 0; u < LANES; u++) vi_store((int32_t *)(turned + (at + u) * LANES), square[u]);
    }
#endif
    for (; at < width; at++) {
        for (int r = 0; r < LANES; r++) turned[at * LANES + r] = rows[(r < count ? r : 0) * stride + at];
    }
}

/* The inverse of `turn_in`. */
SIMD_INLINE void SIMD(turn_out)(const float *turned, float *rows, size_t stride, int count, int width) {
    int at = 0;
#if LANES > 1
    for (; at + LANES <= width; at += LANES) {
        vi square[LANES];
        SIMD_UNROLL for (int u = 0; u < LANES; u++) square[u] = vi_load((const int32_t *)(turned + (at + u) * LANES));
        vi_transpose(square);
        SIMD_UNROLL for (int r = 0; r < LANES; r++) {
            if (r < count) vi_store((int32_t *)(rows + r * stride + at), square[r]);
        }
    }
#endif
    for (; at < width; at++) {
        for (int r = 0; r < count; r++) rows[r * stride + at] = turned[at * LANES + r];
    }
}

/* Self-attention over one sentence, whose rows hold scaled queries, keys and values. Each lane is a query.
 * `scratch` has room for (head_width + rows + 8) * BLOCK floats. */
SIMD_FUNCTION void SIMD(attend)(const float *qkv, int rows, int width, int head_width, float *out,
                                float *scratch) {
    const size_t stride = 3 * (size_t)width;
    float *turned = scratch, *weights = scratch + head_width * LANES;
    for (int head = 0; head < width; head += head_width) {
        const float *keys = qkv + width + head, *values = keys + width;
        for (int first = 0; first < rows; first += LANES) {
            int queries = rows - first < LANES ? rows - first : LANES;
            vf best = vf_set(-3e38f), total = vf_set(0), sums[8];
            SIMD(turn_in)(qkv + first * stride + head, stride, queries, head_width, turned);
            for (int j = 0; j < rows; j += 4) {
                const float *key[4];
                SIMD_UNROLL for (int u = 0; u < 4; u++) {
                    key[u] = keys + (j + u < rows ? j + u : j) * stride;
                    sums[u] = vf_set(0);
                }
                for (int d = 0; d < head_width; d++) {
                    vf q = vf_load(turned + d * LANES);
                    SIMD_UNROLL for (int u = 0; u < 4; u++) sums[u] = SIMD(mul_add)(q, vf_set(key[u][d]), sums[u]);
                }
                SIMD_UNROLL for (int u = 0; u < 4; u++) {
                    vf_store(weights + (j + u) * LANES, sums[u]);
                    best = vf_max(sums[u], best);
                }
            }
            for (int j = 0; j < rows; j++) {
                vf weight = SIMD(exp)(vf_sub(vf_load(weights + j * LANES), best));
                vf_store(weights + j * LANES, weight);
                total = vf_add(total, weight);
            }
            total = vf_div(vf_set(1), total);
            for (int d = 0; d < head_width; d += 8) {
                SIMD_UNROLL for (int u = 0; u < 8; u++) sums[u] = vf_set(0);
                for (int j = 0; j < rows; j++) {
                    vf weight = vf_load(weights + j * LANES);
                    SIMD_UNROLL for (int u = 0; u < 8; u++) {
                        sums[u] = SIMD(mul_add)(weight, vf_set(values[j * stride + d + u]), sums[u]);
                    }
                }
                SIMD_UNROLL for (int u = 0; u < 8; u++) vf_store(turned + (d + u) * LANES, vf_mul(sums[u], total));
            }
            SIMD(turn_out)(turned, out + (size_t)first * width + head, width, queries, head_width);
        }
    }
}

#include "headwise/guide/simd/recurrent.h"

/* The gate of every span of one sentence, without its bias. A row of `ends` is a boundary: `half` units as a
 * left end, then `half` as a right end, each beginning with the `added` and then the `matched` units.
 * Row i of `out` is for spans that start at i, and has `rows` floats rounded up to a multiple of BLOCK.
 * `scratch` has room for (added + matched) * BLOCK floats. Each lane is a right end. */
SIMD_FUNCTION void SIMD(gate)(const float *ends, int rows, int half, int added, int matched,
                              const float *weights, float *out, float *scratch) {
    const size_t stride = 2 * (size_t)half, out_stride = (rows + BLOCK - 1) / BLOCK * BLOCK;
    for (int first = 0; first < rows; first += LANES) {
        int count = rows - first < LANES ? rows - first : LANES;
        SIMD(turn_in)(ends + first * stride + half, stride, count, added + matched, scratch);
        for (int i = 0; i < first + count - 1; i++) {
            const float *left = ends + i * stride;
            vf sums[4] = {vf_set(0), vf_set(0), vf_set(0), vf_set(0)};
            for (int u = 0; u < added; u += 4) {
                SIMD_UNROLL for (int v = 0; v < 4; v++) {
                    vf unit = vf_max(vf_add(vf_load(scratch + (u + v) * LANES), vf_set(left[u + v])), vf_set(0));
                    sums[v] = SIMD(mul_add)(unit, vf_set(weights[u + v]), sums[v]);
                }
            }
            for (int u = added; u < added + matched; u += 4) {
                SIMD_UNROLL for (int v = 0; v < 4; v++) {
                    sums[v] = SIMD(mul_add)(vf_load(scratch + (u + v) * LANES), vf_set(left[u + v]), sums[v]);
                }
            }
            vf_store(out + i * out_stride + first, vf_add(vf_add(sums[0], sums[1]), vf_add(sums[2], sums[3])));
        }
    }
}

SIMD_FUNCTION float SIMD(log_sum_exp)(const float *values, int count) {
    vf sums[BLOCK / LANES];
    float low, high;
    SIMD(extremes)(values, count, &low, &high);
    for (int v = 0; v < BLOCK / LANES; v++) sums[v] = vf_set(0);
    for (int i = 0; i < count; i += BLOCK) {
        SIMD_UNROLL for (int v = 0; v < BLOCK / LANES; v++) {
            sums[v] = vf_add(sums[v], SIMD(exp)(vf_sub(vf_load(values + i + v * LANES), vf_set(high))));
        }
    }
    return high + logf(SIMD(total)(sums));
}

static const KernelsC SIMD(kernels) = {SIMD(prepare), SIMD(multiply), SIMD(quantise), SIMD(normalise),  SIMD(gelu),
                                       SIMD(attend),  SIMD(lstm),     SIMD(gate),     SIMD(log_sum_exp), SKIPS_ZEROS};

/* Integer products for AVX2, which has no dot product of bytes. kernels.h includes this file.
 *
 * Widening each pair of products to 32 bits costs as much as making it, so a run of steps is first added up in
 * 16 bits. Each lane of a run starts from -128 times its weights, which centres the activations on 0. The sum
 * may then wrap on the way, but it ends exact if the sizes of the lane's weights add up to at most 255. */

/* Left to themselves, compilers copy the short sums at every step, or spill them and keep the long ones. */
SIMD_INLINE __m256i SIMD(add_pairs)(__m256i sum, __m256i a, __m256i w) {
    __m256i pairs = _mm256_maddubs_epi16(a, w);
#ifdef __GNUC__
    __asm__ volatile("vpaddw %1, %0, %0" : "+x"(sum) : "x"(pairs));
    return sum;
#else
    return _mm256_add_epi16(sum, pairs);
#endif
}

SIMD_INLINE __m256i SIMD(add_shorts)(__m256i sum, __m256i shorts) {
    __m256i longs = _mm256_madd_epi16(shorts, _mm256_set1_epi16(1));
#ifdef __GNUC__
    __asm__("vpaddd %1, %0, %0" : "+x"(sum) : "x"(longs));
    return sum;
#else
    return _mm256_add_epi32(sum, longs);
#endif
}

SIMD_INLINE void SIMD(widen)(__m256i *sum, __m256i shorts) {
    *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(shorts, _mm256_set1_epi16(1)));
#ifdef __GNUC__
    __asm__("" : "+m"(*sum));
#endif
}

/* Writes the start of each run of this length for one tile's columns. Returns 0 if some sum might not fit. */
SIMD_INLINE int SIMD(start_runs)(const int8_t *weights, int steps, int length, int16_t *starts) {
    const __m256i ones = _mm256_set1_epi8(1);
    for (int step = 0; step < steps; step += length) {
        const int end = step + length < steps ? step + length : steps;
        for (int v = 0; v < TILE_VECTORS; v++, starts += 2 * LANES) {
            __m256i sums = vi_zero(), sizes = vi_zero();
            for (int k = step; k < end; k++) {
                __m256i w = vw_load(weights + (size_t)k * 4 * PANEL + 4 * v * LANES);
                sums = _mm256_sub_epi16(sums, _mm256_maddubs_epi16(ones, w));
                sizes = _mm256_add_epi16(sizes, _mm256_maddubs_epi16(_mm256_abs_epi8(w), ones));
            }
            _mm256_storeu_si256((__m256i *)starts, _mm256_slli_epi16(sums, 7));
            if (length > 2 && _mm256_movemask_epi8(_mm256_cmpgt_epi16(sizes, _mm256_set1_epi16(255)))) return 0;
        }
    }
    return 1;
}

/* Gives each tile's columns the longest runs that their weights allow. Two steps of 7-bit weights always fit. */
SIMD_FUNCTION void SIMD(prepare)(MatrixC *matrix) {
    static const int lengths[] = {16, 8, 4, 3, 2};
    const int steps = matrix->inputs / 4;
    size_t first = 0;
    for (int column = 0; column < matrix->outputs; column += TILE_VECTORS * LANES) {
        const int *length = lengths;
        while (!SIMD(start_runs)(column_weights(matrix, column), steps, *length, matrix->starts + first)) length++;
        matrix->runs[column / BLOCK] = (RunsC){first, *length};
        first += (size_t)(steps + *length - 1) / *length * 2 * BLOCK;
    }
}

SIMD_INLINE void SIMD(products)(const MatrixC *matrix, const uint8_t *bytes, size_t stride, const int rows,
                                int column, vi sums[TILE_ROWS][TILE_VECTORS]) {
    const RunsC runs = matrix->runs[column / BLOCK];
    const int16_t *starts = matrix->starts + runs.first;
    const int8_t *weights = column_weights(matrix, column);
    SIMD_UNROLL for (int r = 0; r < rows; r++) sums[r][0] = sums[r][1] = vi_zero();
    for (int left = matrix->inputs / 4; left > 0; left -= runs.length, starts += 2 * BLOCK) {
        __m256i shorts[TILE_ROWS][TILE_VECTORS];
        int steps = left < runs.length ? left : runs.length;
        SIMD_UNROLL for (int r = 0; r < rows; r++) {
            SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) shorts[r][v] = vi_load(starts + 2 * v * LANES);
        }
        do {
            const __m256i w[TILE_VECTORS] = {vw_load(weights), vw_load(weights + 4 * LANES)};
            SIMD_UNROLL for (int r = 0; r < rows; r++) {
                const __m256i a = va_load(bytes + r * stride);
                SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
                    shorts[r][v] = SIMD(add_pairs)(shorts[r][v], a, w[v]);
                }
            }
            bytes += 4, weights += 4 * PANEL;
        } while (--steps);
        SIMD_UNROLL for (int r = 0; r < rows; r++) {
            SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) SIMD(widen)(&sums[r][v], shorts[r][v]);
        }
    }
}

/* Products with a pruned matrix, most of whose groups of four weights are zero. kernels.h includes this file.
 *
 * Here each lane is a row of the input, so every output can keep its own choice of groups, and pruning costs
 * far less accuracy than if a vector of outputs had to share one. The integer sums are exact, so they equal
 * the dense kernel's, which serves when there are too few rows to fill the lanes. */

#define SPARSE_VECTORS (SPARSE_ROWS / LANES)

/* Turns `rows` rows of bytes so that a vector holds one group of four inputs for LANES rows. */
SIMD_INLINE void SIMD(turn_rows)(RowsC in, int rows, int inputs, uint8_t *turned) {
    for (int first = 0; first < rows; first += LANES) {
        const uint8_t *starts[LANES]; /* Spare lanes repeat the last row. */
        for (int r = 0; r < LANES; r++) {
            starts[r] = in.bytes + (size_t)(first + r < rows ? first + r : rows - 1) * in.stride;
        }
        for (int k = 0; k < inputs; k += 4 * LANES) {
            const int at = k + 4 * LANES <= inputs ? k : inputs - 4 * LANES;
            vi square[LANES];
            SIMD_UNROLL for (int r = 0; r < LANES; r++) square[r] = vi_load((const int32_t *)(starts[r] + at));
            vi_transpose(square);
            SIMD_UNROLL for (int g = 0; g < LANES; g++) {
                va_store(turned + (size_t)(at + 4 * g) * SPARSE_ROWS + 4 * first, square[g]);
            }
        }
    }
}

#ifdef vi_dot
/* Several outputs are summed side by side, as each dot product must wait for the one before it. */
#define SPARSE_OUTPUTS 2

SIMD_INLINE void SIMD(sparse_sums)(const MatrixC *matrix, int column, const uint8_t *turned, const int vectors,
                                   int32_t *out) {
    const int count = matrix->sparse_length;
    const SparseRunC *runs = matrix->sparse + (size_t)column * count;
    vi sums[SPARSE_OUTPUTS][SPARSE_VECTORS];
    SIMD_UNROLL for (int o = 0; o < SPARSE_OUTPUTS; o++) {
        SIMD_UNROLL for (int v = 0; v < vectors; v++) sums[o][v] = vi_set(DOT_OFFSET ? matrix->offsets[column + o] : 0);
    }
    for (int i = 0; i < count; i++) {
        SIMD_UNROLL for (int g = 0; g < SPARSE_RUN; g++) {
            SIMD_UNROLL for (int o = 0; o < SPARSE_OUTPUTS; o++) {
                const SparseRunC *run = runs + o * count + i;
                const uint8_t *inputs = turned + run->places[g];
                const vw w = vw_repeat(run->weights + 4 * g);
                SIMD_UNROLL for (int v = 0; v < vectors; v++) {
                    sums[o][v] = vi_dot(sums[o][v], vw_load((const int8_t *)inputs + 4 * LANES * v), w);
                }
            }
        }
    }
    SIMD_UNROLL for (int o = 0; o < SPARSE_OUTPUTS; o++) {
        SIMD_UNROLL for (int v = 0; v < vectors; v++) vi_store(out + o * SPARSE_ROWS + v * LANES, sums[o][v]);
    }
}
#else
#define SPARSE_OUTPUTS 1

/* A run is added up in 16 bits, as short_sums.h explains. */
SIMD_INLINE void SIMD(sparse_sums)(const MatrixC *matrix, int column, const uint8_t *turned, const int vectors,
                                   int32_t *out) {
    const SparseRunC *run = matrix->sparse + (size_t)column * matrix->sparse_length;
    const SparseRunC *end = run + matrix->sparse_length;
    vi sums[SPARSE_VECTORS], shorts[SPARSE_VECTORS];
    SIMD_UNROLL for (int v = 0; v < vectors; v++) sums[v] = vi_zero();
    do {
        const vi start = vw_repeat(run->starts);
        SIMD_UNROLL for (int g = 0; g < SPARSE_RUN; g++) {
            const uint8_t *inputs = turned + run->places[g];
            const vw w = vw_repeat(run->weights + 4 * g);
            SIMD_UNROLL for (int v = 0; v < vectors; v++) {
                const vw a = vw_load(inputs + 4 * LANES * v);
                shorts[v] = g ? SIMD(add_pairs)(shorts[v], a, w) : _mm256_add_epi16(start, _mm256_maddubs_epi16(a, w));
            }
        }
        SIMD_UNROLL for (int v = 0; v < vectors; v++) sums[v] = SIMD(add_shorts)(sums[v], shorts[v]);
    } while (++run < end);
    SIMD_UNROLL for (int v = 0; v < vectors; v++) vi_store(out + v * LANES, sums[v]);
}
#endif

/* The sums of BLOCK outputs, with a row of SPARSE_ROWS for each. Each case has its own unrolled code. */
SIMD_INLINE void SIMD(sparse_block)(const MatrixC *matrix, int column, const uint8_t *turned, int rows, int32_t *out) {
#define SPARSE_CASE(eighths)                                                                                 \
    for (int o = 0; o < BLOCK; o += SPARSE_OUTPUTS) {                                                        \
        SIMD(sparse_sums)(matrix, column + o, turned, (8 * eighths + LANES - 1) / LANES, out + o * SPARSE_ROWS); \
    }
    if (rows > 24) SPARSE_CASE(4)
    else if (rows > 16) SPARSE_CASE(3)
    else if (rows > 8) SPARSE_CASE(2)
    else SPARSE_CASE(1)
#undef SPARSE_CASE
}

/* Turns the sums of LANES outputs back into rows, and finishes the first `rows` of them. */
SIMD_INLINE void SIMD(finish_square)(const int32_t *sums, const float *ranges, SIMD(Columns) columns, float *out,
                                     size_t stride, int rows, int accumulate) {
    vi square[LANES];
    SIMD_UNROLL for (int o = 0; o < LANES; o++) square[o] = vi_load(sums + o * SPARSE_ROWS);
    vi_transpose(square);
    SIMD_UNROLL for (int r = 0; r < LANES; r++) {
        if (r < rows) SIMD(finish)(square[r], ranges + 2 * r, columns, out + r * stride, accumulate);
    }
}

/* As `multiply`, for at most SPARSE_ROWS rows. */
SIMD_FUNCTION void SIMD(multiply_sparse)(const MatrixC *matrix, RowsC in, int rows, float *out, int accumulate) {
    SIMD_ALIGNED uint8_t turned[SPARSE_INPUTS * SPARSE_ROWS];
    SIMD_ALIGNED int32_t sums[BLOCK * SPARSE_ROWS];
    const size_t outputs = matrix->outputs;
    SIMD(turn_rows)(in, rows, matrix->inputs, turned);
    for (int column = 0; column < matrix->outputs; column += BLOCK) {
        SIMD(sparse_block)(matrix, column, turned, rows, sums);
        for (int at = 0; at < BLOCK; at += LANES) {
            const SIMD(Columns) columns = SIMD(columns_at)(matrix, column + at);
            for (int first = 0; first < rows; first += LANES) {
                const int32_t *own = sums + at * SPARSE_ROWS + first;
                const float *ranges = in.ranges + 2 * first;
                float *place = out + first * outputs + column + at;
                const int left = rows - first;
                /* Whole squares, which are most, get code without branches. */
                if (left < LANES) SIMD(finish_square)(own, ranges, columns, place, outputs, left, accumulate);
                else if (accumulate) SIMD(finish_square)(own, ranges, columns, place, outputs, LANES, 1);
                else SIMD(finish_square)(own, ranges, columns, place, outputs, LANES, 0);
            }
        }
    }
}

#undef SPARSE_VECTORS
#undef SPARSE_OUTPUTS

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
#define SPARSE_OUTPUTS (LANES == 16 ? 4 : 2)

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
        SIMD_UNROLL for (int v = 0; v < vectors; v++) shorts[v] = vw_repeat(run->starts);
        SIMD_UNROLL for (int g = 0; g < SPARSE_RUN; g++) {
            const uint8_t *inputs = turned + run->places[g];
            const vw w = vw_repeat(run->weights + 4 * g);
            SIMD_UNROLL for (int v = 0; v < vectors; v++) {
                shorts[v] = SIMD(add_pairs)(shorts[v], vw_load(inputs + 4 * LANES * v), w);
            }
        }
        SIMD_UNROLL for (int v = 0; v < vectors; v++) {
            sums[v] = _mm256_add_epi32(sums[v], _mm256_madd_epi16(shorts[v], _mm256_set1_epi16(1)));
        }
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

/* As `multiply`, for at most SPARSE_ROWS rows. */
SIMD_FUNCTION void SIMD(multiply_sparse)(const MatrixC *matrix, RowsC in, int rows, float *out, int accumulate) {
    SIMD_ALIGNED uint8_t turned[SPARSE_INPUTS * SPARSE_ROWS];
    SIMD_ALIGNED int32_t sums[BLOCK * SPARSE_ROWS];
    const int outputs = matrix->outputs;
    SIMD(turn_rows)(in, rows, matrix->inputs, turned);
    for (int column = 0; column < outputs; column += BLOCK) {
        SIMD(sparse_block)(matrix, column, turned, rows, sums);
        for (int first = 0; first < rows; first += LANES) {
            for (int at = column; at < column + BLOCK; at += LANES) {
                const SIMD(Columns) columns = SIMD(columns_at)(matrix, at);
                vi square[LANES];
                const int32_t *own = sums + (at - column) * SPARSE_ROWS + first;
                SIMD_UNROLL for (int o = 0; o < LANES; o++) square[o] = vi_load(own + o * SPARSE_ROWS);
                vi_transpose(square);
                SIMD_UNROLL for (int r = 0; r < LANES; r++) {
                    if (first + r >= rows) break;
                    float *place = out + (size_t)(first + r) * outputs + at;
                    SIMD(finish)(square[r], in.ranges + 2 * (first + r), columns, place, accumulate);
                }
            }
        }
    }
}

#undef SPARSE_VECTORS
#undef SPARSE_OUTPUTS

/* Listing the groups of a pruned matrix that are not zero, for sparse.h. */
#ifndef HEADWISE_SPARSE_INDEX_H
#define HEADWISE_SPARSE_INDEX_H
#include <stdlib.h>
#include <string.h>

#include "headwise/guide/simd/kernel_types.h"

static inline const int8_t *weight_group(const MatrixC *matrix, int column, int group) {
    return column_weights(matrix, column) + (size_t)group * 4 * PANEL;
}

static inline int group_is_zero(const int8_t *group) {
    uint32_t bits;
    memcpy(&bits, group, 4);
    return !bits;
}

/* How many runs each output needs, or 0 if the dense kernel would be as fast. */
static int sparse_length(const MatrixC *matrix) {
    const int groups = matrix->inputs / 4;
    int most = 1;
    if (matrix->inputs < SPARSE_FEWEST_INPUTS || matrix->inputs > SPARSE_INPUTS) return 0;
    for (int column = 0; column < matrix->outputs; column++) {
        int count = 0;
        for (int group = 0; group < groups; group++) count += !group_is_zero(weight_group(matrix, column, group));
        if (count > most) most = count;
        if (4 * most > 3 * groups) return 0;
    }
    return (most + SPARSE_RUN - 1) / SPARSE_RUN;
}

/* Fills `runs`, which are zeroed and number `length` for each output. The matrix stays dense if the sum of some
 * run might not fit in 16 bits. */
static void index_sparse(MatrixC *matrix, SparseRunC *runs, int length) {
    for (int column = 0; column < matrix->outputs; column++) {
        int count = 0;
        for (int group = 0; group < matrix->inputs / 4; group++) {
            const int8_t *weights = weight_group(matrix, column, group);
            if (count == length * SPARSE_RUN) break;
            /* Writing every group and stepping past only those that count spares a branch that cannot be foreseen. */
            SparseRunC *run = runs + (size_t)column * length + count / SPARSE_RUN;
            memcpy(run->weights + count % SPARSE_RUN * 4, weights, 4);
            run->places[count % SPARSE_RUN] = (uint16_t)(group * 4 * SPARSE_ROWS);
            count += !group_is_zero(weights);
        }
    }
    for (SparseRunC *run = runs; run < runs + (size_t)matrix->outputs * length; run++) {
        for (int half = 0; half < 2; half++) {
            int sum = 0, size = 0;
            for (int g = 0; g < SPARSE_RUN; g++) {
                const int8_t *pair = run->weights + 4 * g + 2 * half;
                sum += pair[0] + pair[1];
                size += abs(pair[0]) + abs(pair[1]);
            }
            if (size > 255) return;
            run->starts[half] = (int16_t)(-128 * sum);
        }
    }
    matrix->sparse = runs;
    matrix->sparse_length = length;
}

#endif

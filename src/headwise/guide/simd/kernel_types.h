/* The data that the guide's vector kernels work on. */
#ifndef HEADWISE_KERNEL_TYPES_H
#define HEADWISE_KERNEL_TYPES_H
#include <stddef.h>
#include <stdint.h>

/* Widths are multiples of BLOCK, and a matrix's outputs are stored in panels of PANEL. */
enum { BLOCK = 16, PANEL = 64 };

/* How short_sums.h adds up BLOCK outputs. */
typedef struct {
    size_t first; /* in `starts` */
    int length;   /* in steps of four inputs */
} RunsC;

enum {
    SPARSE_ROWS = 32,          /* that sparse.h multiplies at once */
    SPARSE_RUN = 4,            /* groups that are summed in 16 bits */
    SPARSE_INPUTS = 1024,      /* at most, so that the turned rows fit in the first-level cache */
    SPARSE_FEWEST_INPUTS = 64  /* which fill the widest vector */
};

/* Some of one output's groups of four weights. Spare groups are zero. */
typedef struct {
    int8_t weights[4 * SPARSE_RUN];
    uint16_t places[SPARSE_RUN]; /* of each group's inputs, in bytes of the turned rows */
    int16_t starts[2];           /* -128 times the sum of the groups' first two weights, and of their last two */
} SparseRunC;

/* A linear layer. The weights are ordered by panel, then four inputs, then output, then input. */
typedef struct {
    const int8_t *weights;
    const float *scales;    /* by output */
    const float *biases;
    const float *sums;      /* by output: the sum of its integer weights */
    const int32_t *offsets; /* -128 times that */
    int inputs, outputs;
    /* Room that `prepare` may fill: outputs / BLOCK runs, and 2 * outputs starts for each 8 inputs. */
    RunsC *runs;
    int16_t *starts;
    /* If the matrix is pruned, `sparse_length` runs for each output; otherwise NULL. */
    const SparseRunC *sparse;
    int sparse_length;
} MatrixC;

static inline const int8_t *column_weights(const MatrixC *matrix, int column) {
    return matrix->weights + (size_t)(column / PANEL * PANEL) * matrix->inputs + column % PANEL * 4;
}

/* Rows of 8-bit activations. Byte q of row r stands for (q - 128) * ranges[2r] + ranges[2r + 1]. */
typedef struct {
    uint8_t *bytes;
    float *ranges;
    int stride;
} RowsC;

#define LSTM_STEP (1.0f / 127) /* An LSTM's outputs all have this step, and are centred on 0. */

/* One step of one direction of an LSTM. Each row is a sentence. */
typedef struct {
    const MatrixC *input, *state;
    const float *const *known; /* for each row, the outputs of `input`; or NULL, if they come from `below` */
    RowsC below, before, out;  /* the outputs of the layer below, of the step before, and of this one */
    int rows, continuing;      /* The first `continuing` rows had a step before. */
    float *cells;
    int brief; /* whether to use the short tanh. Models from the first release keep their bits without it. */
} StepC;

typedef struct {
    void (*prepare)(MatrixC *matrix);
    void (*multiply)(const MatrixC *matrix, RowsC in, int rows, float *out, int accumulate);
    void (*quantise)(const float *in, int rows, int width, RowsC out);
    void (*normalise)(float *values, int rows, int width, const float *gain, const float *bias);
    void (*gelu)(float *values, int count);
    void (*attend)(const float *qkv, int rows, int width, int head_width, float *out, float *scratch);
    void (*lstm)(const StepC *step, float *scratch);
    void (*gate)(const float *ends, int rows, int half, int added, int matched, const float *weights,
                 float *out, float *scratch);
    float (*log_sum_exp)(const float *values, int count);
    int skips_zeros; /* whether a pruned matrix is worth indexing */
} KernelsC;

#endif

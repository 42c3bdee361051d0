/* Runs every version of the vector code that this processor has on the same random data, and fails unless all
 * give the bits of the portable one. It prints a digest for each, to be compared between machines. */
#include <stdio.h>
#include <stdlib.h>

#ifdef SIMD_EMULATED
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include "emulated_vnni.h"
#define LEVELS 15u
#else
#define LEVELS simd_levels()
#endif

#define SIMD_BODY "headwise/guide/simd/kernels.h"
#include "headwise/guide/simd/simd.h"
#include "headwise/guide/simd/sparse_index.h"
#include "headwise/hmm/pairs.h"

enum { MOST_ROWS = 37, WIDTH = 96, OUTPUTS = 4 * WIDTH, ROOM = MOST_ROWS * 4 * WIDTH, KERNELS = 8 };

static const KernelsC *const versions[] = SIMD_VERSIONS(&kernels);
static const char *const kernel_names[KERNELS] = {"quantise", "multiply", "normalise", "gelu",
                                                  "attend",   "lstm",     "gate",      "log_sum_exp"};
static uint32_t seed;

static uint32_t next(void) { return (seed = seed * 1664525u + 1013904223u) >> 8; }

static void scatter(float *values, int count, float size) {
    for (int i = 0; i < count; i++) values[i] = ((float)next() / (1 << 23) - 1) * size;
}

static void fold(uint64_t *digest, const void *data, size_t size) {
    for (size_t i = 0; i < size; i++) *digest = (*digest ^ ((const uint8_t *)data)[i]) * 0x100000001B3u + 1;
}

static void run(const KernelsC *kernels, int rows, float size, int pruned, uint64_t digests[KERNELS]) {
    static float in[ROOM], out[ROOM], scratch[ROOM], ranges[2 * MOST_ROWS];
    static float scales[OUTPUTS], biases[OUTPUTS], sums[OUTPUTS];
    static int32_t offsets[OUTPUTS];
    static int8_t weights[WIDTH * OUTPUTS];
    static uint8_t bytes[MOST_ROWS * WIDTH], hidden[MOST_ROWS * WIDTH];
    static RunsC runs[OUTPUTS / BLOCK];
    static int16_t starts[WIDTH * OUTPUTS / 4];
    MatrixC matrix = {weights, scales, biases, sums, offsets, WIDTH, OUTPUTS, runs, starts, NULL, 0};
    static SparseRunC sparse[OUTPUTS * WIDTH / 4];
    const int most = pruned ? 31 : (int[]){63, 42, 31, 15, 7}[rows % 5]; /* the largest weight for each length of run */
    const RowsC quantised = {bytes, ranges, WIDTH};
    const int cells = rows * WIDTH, gate_stride = (rows + BLOCK - 1) / BLOCK * BLOCK;

    scatter(in, ROOM, size);
    scatter(scales, OUTPUTS, 1);
    scatter(biases, OUTPUTS, 1);
    memset(sums, 0, sizeof(sums));
    for (int i = 0; i < WIDTH * OUTPUTS; i++) {
        weights[i] = (int8_t)(rows % 4 ? (int)(next() % (2 * most + 1)) - most : i / 4 % 2 ? most : -most);
        if (pruned && (i / 4 / PANEL * 7 + i / 4 % PANEL * 5) % 12 > 4) weights[i] = 0;
        sums[i / (PANEL * WIDTH) * PANEL + i / 4 % PANEL] += weights[i];
    }
    for (int i = 0; i < OUTPUTS; i++) offsets[i] = -128 * (int32_t)sums[i];

    kernels->quantise(in, rows, WIDTH, quantised);
    fold(digests, bytes, cells);
    fold(digests, ranges, 2 * rows * sizeof(float));

    if (rows % 4 == 0) { /* Extreme weights meet extreme activations. */
        memset(bytes, 0, WIDTH);
        memset(bytes + WIDTH, 255, WIDTH);
    }
    kernels->prepare(&matrix);
    if (pruned) {
        memset(sparse, 0, sizeof(sparse));
        index_sparse(&matrix, sparse, sparse_length(&matrix));
        if (!matrix.sparse_length) abort();
    }
    kernels->multiply(&matrix, quantised, rows, out, 0);
    kernels->multiply(&matrix, quantised, rows, out, 1);
    fold(digests + 1, out, rows * OUTPUTS * sizeof(float));

    memcpy(out, in, sizeof(in));
    kernels->normalise(out, rows, WIDTH, scales, biases);
    fold(digests + 2, out, cells * sizeof(float));

    memcpy(out, in, sizeof(in));
    kernels->gelu(out, cells);
    fold(digests + 3, out, cells * sizeof(float));

    kernels->attend(in, rows, WIDTH, 32, out, scratch);
    fold(digests + 4, out, cells * sizeof(float));

    const float *known[MOST_ROWS];
    for (int r = 0; r < rows; r++) known[r] = in + r % 5 * OUTPUTS, ranges[2 * r] = LSTM_STEP, ranges[2 * r + 1] = 0;
    for (int i = 0; i < OUTPUTS; i++) scales[i] /= 64;
    scatter(out, cells, 1);
    for (int first_layer = 0; first_layer < 2; first_layer++) {
        const RowsC written = {hidden, ranges, WIDTH};
        const StepC step = {&matrix, &matrix, first_layer ? known : NULL, quantised, quantised, written, rows,
                            rows * 2 / 3, out, rows % 2};
        kernels->lstm(&step, scratch);
        fold(digests + 5, out, cells * sizeof(float));
        fold(digests + 5, hidden, cells);
    }

    kernels->gate(in, rows, WIDTH, 32, 32, scales, out, scratch);
    for (int i = 0; i < rows; i++) fold(digests + 6, out + i * gate_stride + i + 1, (rows - i - 1) * sizeof(float));

    float total = kernels->log_sum_exp(in, OUTPUTS);
    fold(digests + 7, &total, sizeof(float));
}

static int pairs_agree(void) {
    for (int trial = 0; trial < 1000; trial++) {
        double a[2], b[2], found[2], c = next() / 3.0;
        for (int i = 0; i < 2; i++) a[i] = next() / 7e6, b[i] = next() / 1.1;
        Pair sum = pair_add(pair_multiply(pair_load(a), pair_of(c)), pair_load(b));
        pair_store(found, pair_max(sum, pair_of(2 * c)));
        for (int i = 0; i < 2; i++) {
            if (found[i] != fmax(a[i] * c + b[i], 2 * c)) return 0;
        }
    }
    return 1;
}

int main(void) {
    char names[] = SIMD_NAMES;
    uint64_t digests[sizeof(versions) / sizeof(versions[0])][KERNELS] = {{0}};
    int failed = !pairs_agree();
    if (failed) fprintf(stderr, "pairs.h differs from plain C\n");
    for (int level = 0; level < (int)(sizeof(versions) / sizeof(versions[0])); level++) {
        const char *name = strtok(level ? NULL : names, " ");
        uint64_t all = 0;
        if (!(LEVELS >> level & 1)) continue;
        seed = 1;
        for (int rows = 1; rows <= MOST_ROWS; rows++) {
            for (int pruned = 0; pruned < 2; pruned++) {
                run(versions[level], rows, rows % 3 ? 2.0f : 30.0f, pruned, digests[level]);
            }
        }
        for (int k = 0; k < KERNELS; k++) {
            if (digests[level][k] == digests[0][k]) continue;
            fprintf(stderr, "%s: %s differs from the portable version\n", name, kernel_names[k]);
            failed = 1;
        }
        fold(&all, digests[level], sizeof(digests[level]));
        printf("%016llx %s\n", (unsigned long long)all, name);
    }
    return failed;
}

/* One step of an LSTM for many sentences at once. kernels.h includes this file.
 *
 * A panel of a layer's outputs holds all four gates of BLOCK units, in PyTorch's order, so a tile's sums can become
 * its units' outputs while they are still in the first-level cache. */

typedef struct {
    vf top, bottom;
} SIMD(Fraction);

/* tanh(x / k) within 7e-4, as a fraction, so that several can share one division. */
SIMD_INLINE SIMD(Fraction) SIMD(short_tanh)(vf x, const float k) {
    vf a = SIMD(clamp)(x, -3.846507f * k, 3.846507f * k), s = vf_mul(a, a);
    vf bottom = SIMD(mul_add)(s, vf_set(0.07976255f / k), vf_set(4.960394f * k));
    SIMD(Fraction) fraction = {vf_mul(a, vf_add(s, vf_set(11.896983f * k * k))),
                               SIMD(mul_add)(bottom, s, vf_set(11.882925f * k * k * k))};
    return fraction;
}

/* Twice the sigmoid. */
SIMD_INLINE SIMD(Fraction) SIMD(short_gate)(vf x) {
    SIMD(Fraction) fraction = SIMD(short_tanh)(x, 2);
    fraction.top = vf_add(fraction.top, fraction.bottom);
    return fraction;
}

SIMD_INLINE vf SIMD(next_cell)(const float *gates, vf cell, const int brief) {
    const vf input = vf_load(gates), forget = vf_load(gates + BLOCK), news = vf_load(gates + 2 * BLOCK);
    if (!brief) return SIMD(mul_add)(SIMD(sigmoid)(forget), cell, vf_mul(SIMD(sigmoid)(input), SIMD(tanh)(news)));
    const SIMD(Fraction) i = SIMD(short_gate)(input), f = SIMD(short_gate)(forget), g = SIMD(short_tanh)(news, 1);
    const vf under = vf_mul(i.bottom, g.bottom), added = vf_mul(vf_mul(i.top, g.top), f.bottom);
    return vf_div(SIMD(mul_add)(vf_mul(f.top, cell), under, added), vf_mul(under, vf_add(f.bottom, f.bottom)));
}

/* In steps of LSTM_STEP. */
SIMD_INLINE vf SIMD(shown)(vf gate, vf cell, const int brief) {
    if (!brief) return vf_mul(vf_mul(SIMD(sigmoid)(gate), SIMD(tanh)(cell)), vf_set(127));
    const SIMD(Fraction) o = SIMD(short_gate)(gate), c = SIMD(short_tanh)(cell, 1);
    return vf_div(vf_mul(vf_mul(o.top, c.top), vf_set(127 / 2.0f)), vf_mul(o.bottom, c.bottom));
}

/* Each loop is short, so that the processor overlaps its turns. `brief` must be a constant. */
SIMD_INLINE void SIMD(update)(const StepC *step, const float *const *gates, int rows, int row, int unit,
                              const int brief) {
    const size_t width = step->state->inputs, stride = step->out.stride;
    float *const cells = step->cells + row * width + unit;
    uint8_t *const bytes = step->out.bytes + row * stride + unit;
    for (int r = 0; r < rows; r++) {
        for (int i = 0; i < BLOCK; i += LANES) {
            float *const cell = cells + r * width + i;
            vf_store(cell, SIMD(next_cell)(gates[r] + i, vf_load(cell), brief));
        }
    }
    for (int r = 0; r < rows; r++) {
        for (int i = 0; i < BLOCK; i += LANES) {
            vf steps = SIMD(shown)(vf_load(gates[r] + 3 * BLOCK + i), vf_load(cells + r * width + i), brief);
            vf_store_low_bytes(bytes + r * stride + i, vf_add(steps, vf_set(ROUNDER + 128)));
        }
    }
}

/* BLOCK units of a few rows. Inlined, it would keep its constants in the registers that the products need. */
SIMD_FUNCTION SIMD_APART void SIMD(units)(const StepC *step, const float *const *gates, int rows, int row, int unit) {
    if (step->brief) SIMD(update)(step, gates, rows, row, unit, 1);
    else SIMD(update)(step, gates, rows, row, unit, 0);
}

/* One panel of a layer whose inputs are an LSTM's outputs, added to `addends` unless that is NULL. It gives the
 * bits that `multiply` would. `rows` must be a constant. */
SIMD_INLINE void SIMD(gate_panel)(const MatrixC *matrix, RowsC in, const int rows, int row, int panel,
                                  const float *const *addends, float *gates) {
    for (int column = 0; column < PANEL; column += TILE_VECTORS * LANES) {
        vi sums[TILE_ROWS][TILE_VECTORS];
        SIMD(products)(matrix, in.bytes + (size_t)row * in.stride, in.stride, rows, panel + column, sums);
        SIMD_UNROLL for (int v = 0; v < TILE_VECTORS; v++) {
            const int at = column + v * LANES;
            const SIMD(Columns) columns = SIMD(columns_at)(matrix, panel + at);
            SIMD_UNROLL for (int r = 0; r < rows; r++) {
                vf y = vf_mul(vi_to_float(sums[r][v]), vf_set(LSTM_STEP));
                y = SIMD(mul_add)(y, columns.scales, columns.biases);
                vf_store(gates + r * PANEL + at, addends ? vf_add(y, vf_load(addends[r] + at)) : y);
            }
        }
    }
}

/* One panel's gates for a tile of rows. `gates` is pointed at them. */
SIMD_INLINE void SIMD(gate_tile)(const StepC *step, const int rows, int row, int panel, float *room,
                                 const float **gates) {
    SIMD_UNROLL for (int r = 0; r < rows; r++) gates[r] = step->known ? step->known[row + r] + panel : room + r * PANEL;
    if (step->known) {
        SIMD_UNROLL for (int i = 0; i < 4 * rows; i++) simd_prefetch(gates[i / 4] + i % 4 * BLOCK);
    } else {
        SIMD(gate_panel)(step->input, step->below, rows, row, panel, NULL, room);
    }
    if (row < step->continuing) {
        SIMD(gate_panel)(step->state, step->before, rows, row, panel, gates, room);
        SIMD_UNROLL for (int r = 0; r < rows; r++) gates[r] = room + r * PANEL;
    }
}

/* The sparse kernel works on whole rows, so all their gates pass through `scratch`. */
SIMD_INLINE void SIMD(sparse_step)(const StepC *step, float *scratch) {
    const size_t outputs = step->state->outputs;
    const float *gates[SPARSE_ROWS];
    for (int r = 0; step->known && r < step->rows; r++) {
        memcpy(scratch + r * outputs, step->known[r], outputs * sizeof(float));
    }
    if (!step->known) SIMD(multiply)(step->input, step->below, step->rows, scratch, 0);
    SIMD(multiply)(step->state, step->before, step->continuing, scratch, 1);
    for (int row = 0; row < step->rows; row += SPARSE_ROWS) {
        const int rows = step->rows - row < SPARSE_ROWS ? step->rows - row : SPARSE_ROWS;
        for (int panel = 0; panel < (int)outputs; panel += PANEL) {
            for (int r = 0; r < rows; r++) gates[r] = scratch + (row + r) * outputs + panel;
            SIMD(units)(step, gates, rows, row, panel / 4);
        }
    }
}

/* `scratch` has room for all the rows' gates. */
SIMD_FUNCTION void SIMD(lstm)(const StepC *step, float *scratch) {
    SIMD_ALIGNED float room[TILE_ROWS * PANEL];
    const float *gates[TILE_ROWS];
    if (SIMD(is_sparse)(step->state, step->rows)) {
        SIMD(sparse_step)(step, scratch);
        return;
    }
    for (int panel = 0; panel < step->state->outputs; panel += PANEL) {
        for (int row = 0, size; row < step->rows; row += size) {
            const int left = (row < step->continuing ? step->continuing : step->rows) - row;
            size = left >= TILE_ROWS ? TILE_ROWS : left >= 2 ? 2 : 1;
            if (size == TILE_ROWS) SIMD(gate_tile)(step, TILE_ROWS, row, panel, room, gates);
            else if (size == 2) SIMD(gate_tile)(step, 2, row, panel, room, gates);
            else SIMD(gate_tile)(step, 1, row, panel, room, gates);
            SIMD(units)(step, gates, size, row, panel / 4);
        }
    }
}

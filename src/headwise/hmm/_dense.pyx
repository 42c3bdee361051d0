"""First-order passes in which every state is a candidate at every step.

Vectors are padded to a multiple of LANES, and a matrix is cut into panels of LANES columns, so that a
panel's sums stay in vector registers. Step t emits by the row `rows[t]` of a table, and `bounds` cuts the
steps into sequences. The callers check all of these.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t, int64_t


cdef extern from "headwise/hmm/pairs.h" nogil:
    ctypedef struct Pair:
        pass
    Pair pair_of(double value)
    Pair pair_load(const double* values)
    void pair_store(double* values, Pair pair)
    Pair pair_add(Pair a, Pair b)
    Pair pair_multiply(Pair a, Pair b)
    Pair pair_max(Pair a, Pair b)

cdef enum:
    LANES = 8  # states in a panel: their doubles fill a cache line
    PAIRS = 4  # the same, in vectors of two

cdef double SMALL = 1e-100  # beside this, all that underflow can lose is nothing
cdef double FAINT = 1e-280  # a product of probabilities below this is close to underflow


def padded(values, double fill):
    """Pad the last axis to a multiple of LANES."""
    count = values.shape[values.ndim - 1]
    result = np.full((*values.shape[:values.ndim - 1], count + (LANES - 1) - (count - 1) % LANES), fill)
    result[..., :count] = values
    return result


def panels(matrix, double fill):
    return np.ascontiguousarray(padded(matrix, fill).reshape(len(matrix), -1, LANES).transpose(1, 0, 2))


cdef inline void sum_product(
    const double* vector, const double* matrix, Py_ssize_t states, double* out
) noexcept nogil:
    cdef Pair totals[PAIRS]
    cdef Py_ssize_t panel, i, lane
    for panel in range((states + LANES - 1) // LANES):
        for lane in range(PAIRS):
            totals[lane] = pair_of(0)
        for i in range(states):
            for lane in range(PAIRS):
                totals[lane] = pair_add(totals[lane], pair_multiply(pair_of(vector[i]), pair_load(matrix)))
                matrix += 2
        for lane in range(PAIRS):
            pair_store(out + panel * LANES + 2 * lane, totals[lane])


cdef inline void max_sum(
    const double* vector, const double* matrix, Py_ssize_t states, double* out
) noexcept nogil:
    cdef Pair best[PAIRS]
    cdef Py_ssize_t panel, i, lane
    for panel in range((states + LANES - 1) // LANES):
        for lane in range(PAIRS):
            best[lane] = pair_of(-INFINITY)
        for i in range(states):
            for lane in range(PAIRS):
                best[lane] = pair_max(best[lane], pair_add(pair_of(vector[i]), pair_load(matrix)))
                matrix += 2
        for lane in range(PAIRS):
            pair_store(out + panel * LANES + 2 * lane, best[lane])


def viterbi(
    const double[::1] start,
    const double[:, :, ::1] matrix,
    const double[:, ::1] arrivals,
    const double[:, ::1] table,
    const int32_t[::1] rows,
    const int64_t[::1] bounds,
):
    """The best path and its score, all in logs. `arrivals` is the plain transposed matrix.

    No links are stored: the way back finds each step again, at the cost of one column.
    """
    cdef Py_ssize_t states = matrix.shape[1], width = start.shape[0], sequence, first, step, i, state
    cdef double[:, ::1] scores = np.empty((np.diff(bounds).max(initial=0), width))
    result = np.empty(rows.shape[0], np.int32)
    cdef int32_t[::1] path = result
    cdef const double* emitted
    cdef const double* arriving
    cdef double* here
    cdef double best, score, total = 0
    with nogil:
        for sequence in range(bounds.shape[0] - 1):
            first = bounds[sequence]
            for step in range(bounds[sequence + 1] - first):
                here, emitted = &scores[step, 0], &table[rows[first + step], 0]
                if step:
                    max_sum(here - width, &matrix[0, 0, 0], states, here)
                arriving = <const double*>here if step else &start[0]
                for i in range(width):
                    here[i] = arriving[i] + emitted[i]
            arriving = NULL
            for step in range(bounds[sequence + 1] - first - 1, -1, -1):
                best, state = -INFINITY, 0
                for i in range(states):
                    score = scores[step, i] + (arriving[i] if arriving != NULL else 0)
                    state = i if score > best else state
                    best = score if score > best else best
                if arriving == NULL:
                    total += best
                path[first + step], arriving = <int32_t>state, &arrivals[state, 0]
    return result, total


def forward(
    const double[::1] start,
    const double[:, :, ::1] matrix,
    double least,
    const double[:, ::1] table,
    const int32_t[::1] rows,
    const int64_t[::1] bounds,
    double[:, ::1] alphas,
    double[::1] scales,
):
    """The log likelihood, by scaling; None if underflow may have changed it, or if it is -inf.

    Step t's normalised vector goes to `alphas`, and the factor that made it so to `scales`, unless those have
    room for one step only. `least` is the smallest positive transition, or 1 if all are at least SMALL.
    """
    cdef Py_ssize_t states = matrix.shape[1], width = start.shape[0], sequence, step, i, panel, at
    cdef Py_ssize_t stride = alphas.shape[0] > 1
    cdef double[::1] predicted = np.empty(width)
    cdef Pair sums[PAIRS]
    cdef Pair value
    cdef double halves[2]
    cdef const double* emitted
    cdef const double* arriving
    cdef double* here = NULL
    cdef double mass, product = 1, total = 0, floor = FAINT / least
    cdef bint faint = False, unsafe = False
    with nogil:
        for sequence in range(bounds.shape[0] - 1):
            arriving, faint = &start[0], False
            for step in range(bounds[sequence], bounds[sequence + 1]):
                if step > bounds[sequence]:
                    sum_product(here, &matrix[0, 0, 0], states, &predicted[0])
                    arriving = &predicted[0]
                here, emitted = &alphas[step * stride, 0], &table[rows[step], 0]
                if least < 1:  # A state that fades away matters only if no other can take its place.
                    for i in range(states * faint):
                        unsafe |= arriving[i] < SMALL
                    faint = False
                    for i in range(states):
                        faint |= (arriving[i] > 0) & (emitted[i] > 0) & (arriving[i] * emitted[i] < floor)
                for i in range(PAIRS):
                    sums[i] = pair_of(0)
                for panel in range(width // LANES):
                    for i in range(PAIRS):
                        at = panel * LANES + 2 * i
                        value = pair_multiply(pair_load(arriving + at), pair_load(emitted + at))
                        pair_store(here + at, value)
                        sums[i] = pair_add(sums[i], value)
                pair_store(halves, pair_add(pair_add(sums[0], sums[1]), pair_add(sums[2], sums[3])))
                mass = halves[0] + halves[1]
                if unsafe or mass < SMALL:
                    with gil:
                        return None
                product *= mass
                if product < SMALL:
                    total += log(product)
                    product = 1
                mass = scales[step * stride] = 1 / mass
                for i in range(width):
                    here[i] *= mass
    return total + log(product)


def backward(
    const double[:, :, ::1] transposed,
    const double[:, ::1] table,
    const int32_t[::1] rows,
    const int64_t[::1] bounds,
    const double[:, ::1] alphas,
    const double[::1] scales,
    double[:, ::1] gammas,
    double[:, ::1] onwards,
    const int32_t[::1] symbols,
):
    """After `forward`, write step t's posteriors to `gammas[t]`, which may be `alphas[t]`.

    For training, give `symbols`: the posteriors are then added to `gammas[symbols[t]]`, and an arc's
    posterior is `alphas[t - 1, i] * transitions[i, j] * onwards[t, j]`.
    """
    cdef Py_ssize_t states = transposed.shape[1], width = alphas.shape[1], sequence, step, i
    cdef bint training = symbols is not None
    cdef double[::1] betas = np.empty(width)
    cdef double* beta = &betas[0]
    cdef double* onward
    cdef double* gamma
    cdef const double* alpha
    cdef const double* emitted
    cdef double scale, value
    with nogil:
        for sequence in range(bounds.shape[0] - 1):
            for i in range(width):
                beta[i] = 1
            for step in range(bounds[sequence + 1] - 1, bounds[sequence] - 1, -1):
                alpha, emitted, scale = &alphas[step, 0], &table[rows[step], 0], scales[step]
                onward = &onwards[step * training, 0]
                for i in range(width):
                    value = emitted[i] * scale * beta[i]
                    onward[i] = value if alpha[i] > 0 else 0  # An unreachable state's value could overflow.
                if training:
                    gamma = &gammas[symbols[step], 0]
                    for i in range(width):
                        gamma[i] += alpha[i] * beta[i]
                else:
                    gamma = &gammas[step, 0]
                    for i in range(width):
                        gamma[i] = alpha[i] * beta[i]
                sum_product(onward, &transposed[0, 0, 0], states, beta)


def log_arrivals(
    const double[::1] start,
    const double[:, :, ::1] matrix,
    const double[:, ::1] arrivals,
    const double[:, ::1] scores,
):
    """For each step and state, the log of the sum over paths that arrive there, before it emits.

    `matrix` holds probabilities, and the others logs. A sum too small to trust is done again in logs.
    """
    cdef Py_ssize_t states = scores.shape[1], step, i, j
    result = np.empty((scores.shape[0], states))
    cdef double[:, ::1] out = result
    cdef double[:, ::1] room = np.empty((3, start.shape[0]))
    cdef double* logs = &room[0, 0]
    cdef double* vector = &room[1, 0]
    cdef double* sums = &room[2, 0]
    cdef double best, top, mass
    with nogil:
        for step in range(scores.shape[0]):
            if step == 0:
                for i in range(states):
                    out[0, i] = start[i]
                continue
            best = -INFINITY
            for i in range(states):
                logs[i] = out[step - 1, i] + scores[step - 1, i]
                best = max(best, logs[i])
            for i in range(states):
                vector[i] = exp(logs[i] - best) if best > -INFINITY else 0
            sum_product(vector, &matrix[0, 0, 0], states, sums)
            for j in range(states):
                top, mass = best, sums[j]
                if mass < SMALL:
                    top, mass = -INFINITY, 0
                    for i in range(states):
                        top = max(top, logs[i] + arrivals[j, i])
                    for i in range(states * (top > -INFINITY)):
                        mass += exp(logs[i] + arrivals[j, i] - top)
                out[step, j] = top + log(mass)
    return result


def draw(const double[:, ::1] cumulative, const double[::1] uniforms, const int32_t[::1] rows):
    """Draw step t's outcome from row `rows[t]`; or, as a chain, from the last row and then the outcome's."""
    result = np.empty(uniforms.shape[0], np.int32)
    cdef int32_t[::1] out = result
    cdef bint chained = rows is None
    cdef Py_ssize_t step, low = cumulative.shape[0] - 1, high, middle, row
    with nogil:
        for step in range(uniforms.shape[0]):
            row = low if chained else rows[step]
            low, high = 0, cumulative.shape[1] - 1
            while low < high:
                middle = (low + high) // 2
                if cumulative[row, middle] > uniforms[step]:
                    high = middle
                else:
                    low = middle + 1
            out[step] = <int32_t>low
    return result

"""Time Viterbi, forward-backward and Baum-Welch beside hmmlearn, and check that the results agree.

hmmlearn is timed in both its implementations, "log" and "scaling", and the faster one counts.
"""

from __future__ import annotations

import logging
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from hmmlearn.hmm import CategoricalHMM

from headwise.hmm import HMM

SYMBOLS = 100
SIZES = {8: (100, 1000), 64: (10, 500), 512: (2, 100)}  # states: how many sequences, and their length


def timed(function, repeats=3):
    """The result, and the least processor time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return result, min(times)


def peer_of(model, implementation):
    peer = CategoricalHMM(
        model.n_states, n_features=SYMBOLS, n_iter=1, init_params="", implementation=implementation
    )
    peer.startprob_, peer.transmat_ = model.start.copy(), model.transitions.copy()
    peer.emissionprob_ = model.emissions.copy()
    return peer


def compare(states, count, length):
    model = HMM.random(states, SYMBOLS, seed=0)
    symbols, _ = model.sample(count * length, seed=1)
    column, lengths = symbols[:, None].astype(np.int64), [length] * count
    tasks = {
        "Viterbi": (
            lambda: model.viterbi(symbols, lengths=lengths)[0],
            lambda peer: peer.decode(column, lengths)[1],
        ),
        "forward-backward": (
            lambda: model.posteriors(symbols, lengths=lengths),
            lambda peer: peer.predict_proba(column, lengths),
        ),
        "Baum-Welch": (
            lambda: model.fit(symbols.reshape(count, length), 1).transitions,
            lambda peer: peer.fit(column, lengths).transmat_,
        ),
    }
    for name, (ours, theirs) in tasks.items():
        result, seconds = timed(ours)
        peer_seconds = []
        for kind, repeats in (("log", 1), ("scaling", 2)):
            expected, taken = timed(lambda: theirs(peer_of(model, kind)), repeats)  # noqa: B023
            peer_seconds.append(taken)
            if name == "Viterbi":  # Paths that tie may differ.
                np.testing.assert_allclose(
                    *(
                        model.log_likelihood(symbols, pinned=path, lengths=lengths)
                        for path in (result, expected)
                    )
                )
            else:
                np.testing.assert_allclose(result, expected, rtol=1e-6, atol=1e-12)
        steps, best = count * length, min(peer_seconds)
        print(f"| {states} | {name} | {steps / seconds:,.0f} | {steps / best:,.0f} | {best / seconds:.1f} |")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print("| States | Algorithm | Steps/s | hmmlearn | Ratio |\n|---|---|---|---|---|")
    for states, (count, length) in SIZES.items():
        compare(states, count, length)

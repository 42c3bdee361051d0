"""Worked values from Manning and Schütze (1999), chapters 9 and 10, with their misprints corrected."""

import numpy as np
import pytest

from headwise.hmm import HMM

CP, IP = 0, 1
COLA, ICE_T, LEM, UNSEEN = 0, 1, 2, -1
MACHINE = HMM([1, 0], [[0.7, 0.3], [0.5, 0.5]], [[0.6, 0.1, 0.3], [0.1, 0.7, 0.2]])
DRINKS = [LEM, ICE_T, COLA]
# The book emits on leaving a state, so it has one more state than symbols: a last step that is not observed.
ON_ARCS = [*DRINKS, UNSEEN]


def close(found, expected, tolerance=1e-6):
    np.testing.assert_allclose(found, expected, atol=tolerance)


def test_h1_forward_backward_and_posteriors():
    close(np.exp(MACHINE.log_likelihood([LEM, ICE_T])), 0.084)
    close(np.exp(MACHINE.log_likelihood(ON_ARCS)), 0.0315)
    emitted = np.vstack(
        [MACHINE.emissions.T[DRINKS], [1, 1]]
    )  # The book counts symbol t in beta, we in alpha.
    alphas = [[1, 0], [0.21, 0.09], [0.0462, 0.0378], [0.021294, 0.010206]]
    close(np.exp(MACHINE.forward(ON_ARCS)) / emitted, alphas)
    close(np.exp(MACHINE.backward(ON_ARCS)) * emitted, [[0.0315, 0.029], [0.045, 0.245], [0.6, 0.1], [1, 1]])
    close(MACHINE.posteriors(ON_ARCS), [[1, 0], [0.3, 0.7], [0.88, 0.12], [0.676, 0.324]])


def test_h1_best_scores_by_last_state():
    for length, deltas in enumerate([[0.21, 0.09], [0.0315, 0.0315], [0.01323, 0.00567]], 1):
        steps = [*DRINKS[:length], UNSEEN]
        close([np.exp(MACHINE.viterbi(steps, pinned={-1: state})[1]) for state in (CP, IP)], deltas)


def test_h2_best_paths():
    path, score = MACHINE.viterbi(ON_ARCS)
    assert path.tolist() == MACHINE.posteriors(ON_ARCS).argmax(axis=1).tolist() == [CP, IP, CP, CP]
    close(np.exp(score), 0.01323)
    paths, scores = zip(*MACHINE.n_best(ON_ARCS, 3), strict=True)
    assert np.array(paths).tolist() == [[CP, IP, CP, CP], [CP, CP, CP, CP], [CP, IP, CP, IP]]
    close(np.exp(scores), [0.01323, 0.006174, 0.00567])
    close(np.exp(HMM([0, 1], MACHINE.transitions, MACHINE.emissions).log_likelihood([COLA, LEM])), 0.025)


def test_h3_baum_welch():
    model = MACHINE.fit([ON_ARCS], 1)
    close(model.start, [1, 0])
    close(model.transitions, [[0.548624, 0.451376], [0.804878, 0.195122]])
    close(model.emissions, [[0.403670, 0.137615, 0.458716], [0.146341, 0.853659, 0]])
    close(np.exp(model.log_likelihood(ON_ARCS)), 0.0724324)
    limit = MACHINE.fit([ON_ARCS], 500, tolerance=1e-12)
    close(limit.transitions, [[0, 1], [1, 0]], 1e-4)
    close(limit.emissions, [[0.5, 0, 0.5], [0, 1, 0]], 1e-4)
    close(np.exp(limit.log_likelihood(ON_ARCS)), 0.25, 1e-4)


def test_h4_the_usual_convention():
    close(np.exp(MACHINE.log_likelihood(DRINKS)), 0.0315)
    close(MACHINE.posteriors(DRINKS), MACHINE.posteriors(ON_ARCS)[:3])
    path, score = MACHINE.viterbi(DRINKS)
    assert path.tolist() == [CP, IP, CP]
    close(np.exp(score), 0.0189)
    close(MACHINE.fit([DRINKS], 1).transitions, [[0.446154, 0.553846], [0.857143, 0.142857]])


def test_t1_bigram_tagger():
    tags = ["AT", "BEZ", "IN", "NN", "VB", "PERIOD"]
    bigrams = np.array(
        [
            [0, 0, 0, 48636, 0, 19],
            [1973, 0, 426, 187, 0, 38],
            [43322, 0, 1325, 17314, 0, 185],
            [1067, 3720, 42470, 11773, 614, 21392],
            [6072, 42, 4758, 1476, 129, 1522],
            [8016, 75, 4656, 1329, 954, 0],
        ]
    )
    words = {
        "bear": {"NN": 10, "VB": 43},
        "is": {"BEZ": 10065},
        "move": {"NN": 36, "VB": 133},
        "on": {"IN": 5484},
        "president": {"NN": 382},
        "progress": {"NN": 108, "VB": 4},
        "the": {"AT": 69016},
        ".": {"PERIOD": 48809},
    }
    counts = np.array([[seen.get(tag, 0) for seen in words.values()] for tag in tags])
    transitions = bigrams / bigrams.sum(axis=1, keepdims=True)
    model = HMM(transitions[-1], transitions, counts / counts.sum(axis=1, keepdims=True))
    [(path, score)] = model.n_best(
        [list(words).index(word) for word in ("the", "bear", "is", "on", "the", "move", ".")]
    )
    assert " ".join(tags[state] for state in path) == "AT NN BEZ IN AT NN PERIOD"
    assert np.exp(score) == pytest.approx(9.15824e-7, rel=1e-5)


@pytest.mark.parametrize(
    ("capital", "ending", "expected"),
    [
        (False, "tion", [0.000125, 0.0018, 0, 0, 0]),
        (False, "s", [0.000125, 0.00018, 0.01764, 0, 0.004925]),
        (True, "s", [0.002375, 0.00002, 0.00196, 0, 0.000025]),
    ],
    ids=["fenestration", "fenestrates", "Palladios"],
)
def test_t2_unknown_words_as_the_callers_own_scores(capital, ending, expected):
    unknown = np.array([0.05, 0.02, 0.02, 0.005, 0.005])  # NNP NN NNS VBG VBZ
    capitalised = np.array([0.95, 0.10, 0.10, 0.005, 0.005])
    endings = {"s": [0.05, 0.01, 0.98, 0, 0.99], "tion": [0.05, 0.10, 0, 0, 0]}
    with np.errstate(divide="ignore"):
        scores = np.log([unknown * (capitalised if capital else 1 - capitalised) * endings[ending]])
    model = HMM(np.full(5, 0.2), np.full((5, 5), 0.2))
    close(np.exp(model.forward(scores=scores)[0]) * 5, expected)
    assert model.viterbi(scores=scores)[0][0] == np.argmax(expected)


def test_t3_the_two_decoders_disagree():
    nn, vbz, nns, rb, vb, at = range(6)
    transitions = np.zeros((6, 6))
    transitions[nn, [vbz, nns]] = 10 / 21, 11 / 21
    transitions[nns, [vb, rb]] = 10 / 11, 1 / 11
    transitions[vbz, rb] = transitions[[rb, vb], at] = transitions[at, nn] = 1
    model = HMM(np.eye(6)[nn], transitions)
    scores = np.full((5, 6), np.log(0.021) / 5)
    *tied, third = model.n_best(scores=scores)
    assert {tuple(path) for path, _ in tied} == {(nn, vbz, rb, at, nn), (nn, nns, vb, at, nn)}
    close(np.exp([score for _, score in (*tied, third)]), [0.01, 0.01, 0.001])
    assert (
        model.posteriors(scores=scores).argmax(axis=1).tolist() == third[0].tolist() == [nn, nns, rb, at, nn]
    )

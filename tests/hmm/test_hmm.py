import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from headwise import InputError, ModelError
from headwise.hmm import HMM
from headwise.storage import load_model, save_model


def with_zeros(states, symbols, generator, share=0.3):
    def rows(*shape):
        values = generator.random(shape) * (generator.random(shape) > share)
        values[..., 0] += 0.01
        return values / values.sum(axis=-1, keepdims=True)

    return HMM(rows(states), rows(states, states), rows(states, symbols))


def enumerated(model, symbols, allowed):
    """Every possible path and its probability."""
    found = {}
    for path in itertools.product(*allowed):
        weight = model.start[path[0]] * model.transitions[path[:-1], path[1:]].prod()
        if weight := weight * model.emissions[path, symbols].prod():
            found[path] = weight
    return found


@pytest.mark.parametrize("seed", range(45))
def test_everything_agrees_with_enumeration(seed):
    generator = np.random.default_rng(seed)
    states, length = [(1, 3), (2, 7), (3, 5), (4, 4), (9, 3)][seed % 5]
    model = with_zeros(states, 3, generator)
    symbols, hidden = model.sample(length, generator)
    allowed, options = [list(range(states))] * length, {}
    if seed % 3 == 1:
        allowed = [sorted({state, *generator.integers(states, size=2)}) for state in hidden]
        options["candidates"] = [row[::-1] + row for row in allowed]
    if seed % 3 and seed % 2:
        allowed[1], options["pinned"] = [hidden[1]], {1: hidden[1]}
    paths = enumerated(model, symbols, allowed)
    total = sum(paths.values())
    posteriors, arcs = np.zeros((length, states)), np.zeros((states, states))
    for path, weight in paths.items():
        posteriors[range(length), path] += weight / total
        np.add.at(arcs, (path[:-1], path[1:]), weight)

    with np.errstate(divide="ignore"):
        forms = [{"symbols": symbols}, {"scores": np.log(model.emissions.T[symbols])}]
    for form in forms:
        given = form | options
        assert_allclose(np.exp(model.log_likelihood(**given)), total)
        assert_allclose(model.posteriors(**given), posteriors, atol=1e-12)
        assert_allclose(
            np.exp(model.forward(**given) + model.backward(**given)) / total, posteriors, atol=1e-12
        )
        path, score = model.viterbi(**given)
        assert_allclose([paths[tuple(path)], np.exp(score)], max(paths.values()))
        for n in (4, len(paths) + 1):
            best = model.n_best(n=n, **given)
            assert len({tuple(path) for path, _ in best}) == len(best)
            assert_allclose([paths[tuple(path)] for path, _ in best], sorted(paths.values())[::-1][:n])
            assert_allclose(np.exp([score for _, score in best]), sorted(paths.values())[::-1][:n])

    fitted = model.fit([symbols, [], symbols], 1, **{k: [v, None, v] for k, v in options.items()})
    left, seen = arcs.sum(axis=1) > 0, posteriors.sum(axis=0) > 0
    emitted = (np.eye(3)[symbols].T @ posteriors).T
    assert_allclose(fitted.start, posteriors[0], atol=1e-12)
    assert_allclose(fitted.transitions[left], arcs[left] / arcs[left].sum(axis=1, keepdims=True), atol=1e-12)
    assert_allclose(fitted.transitions[~left], model.transitions[~left])
    assert_allclose(
        fitted.emissions[seen], emitted[seen] / emitted[seen].sum(axis=1, keepdims=True), atol=1e-12
    )


@pytest.mark.parametrize(("states", "zeros"), [(8, 0), (21, 0.3), (64, 0.93)])
def test_agrees_with_hmmlearn(states, zeros):
    peer = pytest.importorskip("hmmlearn.hmm").CategoricalHMM(states, n_features=12, n_iter=3, init_params="")
    dense = HMM.random(states, 12, seed=0)
    model = HMM(
        dense.start, dense.transitions, with_zeros(states, 12, np.random.default_rng(0), zeros).emissions
    )
    symbols, lengths = model.sample(200, seed=1)[0], [120, 1, 79]
    peer.startprob_, peer.transmat_, peer.emissionprob_ = model.start, model.transitions, model.emissions
    column = symbols[:, None]
    assert_allclose(model.log_likelihood(column, lengths=lengths), peer.score(column, lengths))
    assert_allclose(model.viterbi(symbols, lengths=lengths)[1], peer.decode(column, lengths)[0])
    assert_allclose(
        model.posteriors(symbols, lengths=lengths), peer.predict_proba(column, lengths), atol=1e-10
    )
    peer.tol = 0
    fitted = model.fit(np.split(symbols, [120, 121]), 3, 0)
    peer.fit(column, lengths)
    assert_allclose(fitted.transitions, peer.transmat_, atol=1e-9)
    assert_allclose(fitted.emissions, peer.emissionprob_, atol=1e-9)


def test_a_million_steps():
    row = np.array([0.2, 0.3, 0.5])
    model = HMM(row, [row] * 3, HMM.random(3, 4, seed=0).emissions)  # The steps are independent.
    symbols, _ = model.sample(1_000_000, seed=0)
    joint = (model.emissions.T * row)[symbols]
    total = np.log(joint.sum(axis=1)).sum()
    assert_allclose(model.log_likelihood(symbols), total, rtol=1e-10)
    assert_allclose(model.viterbi(symbols)[1], np.log(joint.max(axis=1)).sum(), rtol=1e-10)
    assert_allclose(np.logaddexp.reduce(model.forward(symbols)[-1]), total, rtol=1e-10)
    assert np.abs(model.posteriors(symbols) - joint / joint.sum(axis=1, keepdims=True)).max() < 1e-8


def test_a_state_that_falls_far_behind_can_still_win():
    model = HMM([0.5, 0.5], np.eye(2), [[0.9, 0.1], [0.1, 0.9]])
    symbols = [0] * 2000 + [1] * 2001
    assert_allclose(model.posteriors(symbols), [[0.1, 0.9]] * 4001)
    assert_allclose(model.log_likelihood(symbols), np.log(0.5) + 2000 * np.log(0.09))
    assert_allclose(np.exp(np.diff(model.forward(symbols)[-1])), 9)
    assert_allclose(model.fit([symbols], 1).start, [0.1, 0.9])
    assert_allclose(model.posteriors(scores=[[0, -5000], [-6000, 0]]), [[0, 1], [0, 1]], atol=1e-12)


def test_baum_welch_never_loses_likelihood_and_keeps_zeros():
    model = with_zeros(5, 6, np.random.default_rng(3))
    sequences = [model.sample(length, seed=length)[0] for length in (30_000, 9, 400, 1)]
    estimates, likelihoods = zip(*itertools.islice(model.baum_welch(sequences), 6), strict=True)
    assert (np.diff(likelihoods) > 0).all()
    assert_allclose(likelihoods[1], sum(map(estimates[0].log_likelihood, sequences)))
    smoothed = model.fit([sequences[1]], 3, smoothing=0.1)
    assert not estimates[-1].transitions[model.transitions == 0].any()
    assert ((smoothed.emissions > 0) == (model.emissions > 0)).all()


def test_samples_follow_the_model():
    model = with_zeros(3, 4, np.random.default_rng(1))
    symbols, states = model.sample(100_000, seed=0)
    assert (model.sample(100_000, seed=0)[0] == symbols).all()
    counted = HMM.random(3, 4, seed=0).fit([symbols], 1, pinned=[states])
    assert_allclose(counted.transitions, model.transitions, atol=0.02)
    assert_allclose(counted.emissions, model.emissions, atol=0.02)


def test_many_ties_are_listed_at_once():
    model = HMM([0.5, 0.5], [[0.5, 0.5]] * 2, [[1], [1]])
    assert len({path.tobytes() for path, _ in model.n_best([0] * 2000, 30)}) == 30


MODEL = HMM([1, 0], [[0.7, 0.3], [0.5, 0.5]], [[0.6, 0.4, 0], [0.1, 0.7, 0.2]])


def test_empty_and_impossible_sequences():
    assert MODEL.log_likelihood([]) == MODEL.viterbi([])[1] == MODEL.n_best([])[0][1] == 0
    assert MODEL.posteriors([]).shape == MODEL.forward([]).shape == MODEL.backward([]).shape == (0, 2)
    assert MODEL.log_likelihood([2, 0]) == -np.inf
    assert MODEL.n_best([2, 0]) == []
    for call in (MODEL.viterbi, MODEL.posteriors, lambda symbols: MODEL.fit([symbols])):
        with pytest.raises(InputError, match="no path is possible"):
            call([2, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HMM([0.5, 0.4], np.eye(2)), "sum of the start"),
        (lambda: HMM([1, 0], [[1, 0], [0.2, 0.2]]), "row 1 of the transitions"),
        (lambda: HMM([1, 0], np.eye(3)), "2 by 2"),
        (lambda: HMM([1], [[1]], [[np.nan]]), "from 0 to 1"),
        (lambda: HMM([1], [[1]]).viterbi([0]), "no emissions"),
        (lambda: MODEL.viterbi([0, 3]), "symbol at index 1 is 3"),
        (lambda: MODEL.viterbi([0.5]), "integers"),
        (lambda: MODEL.viterbi([[0], [0, 1]]), "array of numbers"),
        (lambda: MODEL.viterbi(scores=[[0, np.nan]]), "NaN"),
        (lambda: MODEL.viterbi(scores=[[0, 0, 0]]), "a row of 2"),
        (lambda: MODEL.viterbi([0, 0], candidates=[None, []]), "step 1 has no candidate"),
        (lambda: MODEL.viterbi([0], candidates=[[2]]), "candidate"),
        (lambda: MODEL.viterbi([0], pinned={1: 0}), "pinned step"),
        (lambda: MODEL.viterbi([0, 0], lengths=[1]), "add up to 1"),
        (lambda: MODEL.fit([0, 1]), "list of sequences"),
        (lambda: MODEL.fit([[0], [7]]), "sequence 1"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_saving_and_pickling(tmp_path):
    MODEL.save(tmp_path / "m.hw")
    first_release = HMM.load(Path(__file__).parent / "data" / "hmm-v1.hw")
    for copy in (HMM.load(tmp_path / "m.hw"), pickle.loads(pickle.dumps(MODEL)), first_release):
        assert copy.log_likelihood([0, 2, 1]) == pytest.approx(MODEL.log_likelihood([0, 2, 1]))
    bundle = load_model(tmp_path / "m.hw")
    bundle.arrays["transitions"] = np.eye(3)
    save_model(tmp_path / "damaged.hw", bundle)
    with pytest.raises(ModelError, match="damaged"):
        HMM.load(tmp_path / "damaged.hw")


def test_a_column_of_symbols_is_one_sequence():
    model = HMM.random(2, 3, seed=0)
    column = model.sample(60, seed=1)[0][:, None]
    assert np.array_equal(model.fit(column, 3).transitions, model.fit([column], 3).transitions)
    with pytest.warns(UserWarning, match="no transition is learned"):
        model.fit(column.tolist(), 1)
    with pytest.raises(InputError, match="list of sequences"):
        model.fit(column, [30, 30])


def test_a_list_of_paths_that_would_fill_the_memory_is_refused():
    with pytest.raises(InputError, match="limit of 500,000 paths for 100 steps"):
        HMM.random(3, 2, seed=0).n_best([0] * 100, 10**9)
    one_turn = HMM([1, 0], [[0.5, 0.5], [0, 1]], [[1], [1]])
    assert len(one_turn.n_best([0] * 100, 10**9)) == 100

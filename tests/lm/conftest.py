import numpy as np
import pytest

from headwise.lm import LanguageModel


@pytest.fixture(scope="session")
def make_text():
    """Sentences in which a word's number, modulo 4, is that of its place."""

    def make(size, seed=0):
        random = np.random.default_rng(seed)
        numbers = (np.minimum(random.zipf(1.3, random.integers(1, 10)), 80) for _ in range(size))
        return [[f"w{4 * n + place % 4}" for place, n in enumerate(row)] for row in numbers]

    return make


@pytest.fixture(scope="session")
def classes():
    return {f"w{n}": f"{n % 4:02b}" for n in range(400)}


@pytest.fixture(scope="session")
def model(make_text):
    return LanguageModel.train(make_text(400), 4)


@pytest.fixture(scope="session")
def class_model(make_text, classes):
    return LanguageModel.train(make_text(400), 3, classes=classes, class_depths=[1, 2])


@pytest.fixture(scope="session")
def check_sums():
    """Checks that the distributions along some sentences sum to 1."""

    def check(model, sentences):
        for sentence in sentences:
            for length in range(len(sentence) + 1):
                assert model.distribution(model.start(sentence[:length])).sum() == pytest.approx(1, abs=2e-5)

    return check

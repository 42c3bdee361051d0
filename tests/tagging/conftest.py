from pathlib import Path

import numpy as np
import pytest

from headwise import ModelError
from headwise.storage import model_from_bytes, model_to_bytes
from headwise.tagging import Tagger, read_tagged_sentences


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def english(samples):
    return list(read_tagged_sentences(samples / "tagged.txt"))


@pytest.fixture(scope="session")
def tagger(english):
    return Tagger.train(english * 2)


@pytest.fixture(scope="session")
def survives_damage():
    """Spoils each array and each item of metadata in turn. `use(bundle)` must answer or raise ModelError."""

    def check(bundle, use):
        data, generator = model_to_bytes(bundle), np.random.default_rng(0)
        outcomes = set()
        for path, part in bundle.walk():
            changes = [("arrays", name, trial) for name in part.arrays for trial in range(4)]
            changes += [
                ("metadata", name, v) for name in part.metadata for v in (None, -1, 0, 10**12, [[9]], "x")
            ]
            for where, name, value in changes:
                copy = model_from_bytes(data)
                held = getattr(dict(copy.walk())[path], where)
                if where == "arrays":
                    array = held[name].copy()
                    raw = array.reshape(-1).view(np.uint8)
                    if value and raw.size:
                        raw[generator.integers(raw.size, size=value**3)] = generator.integers(
                            256, size=value**3
                        )
                    value = array if value else array[:-1]
                held[name] = value
                try:
                    use(copy)
                    outcomes.add("answered")
                except ModelError:
                    outcomes.add("refused")
        assert outcomes == {"answered", "refused"}

    return check

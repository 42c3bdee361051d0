"""The compiled networks, without PyTorch."""

import numpy as np
import pytest
import toy

from headwise import HeadwiseError, ModelError, Parser, Tagger
from headwise.guide import Guides
from headwise.guide._layers import instruction_sets
from headwise.guide._network import Network
from headwise.guide.guides import speller_of
from headwise.storage import BUNDLED_MODEL, Bundle, load_model
from headwise.text.batch import TokenBatch


def entries(bundle, preset, sentences):
    batch = TokenBatch.from_tokens(sentences)
    table = Guides(bundle).network(preset).table(batch.forms, batch.form_offsets, batch.bounds, 1e-3, 1e-3)
    fields = ["start", "end", "label", "score", "probability"]
    return [[part[fields].tolist() for part in table[i][1:]] for i in range(len(table))]


@pytest.mark.parametrize("name", instruction_sets()[1:])
@pytest.mark.parametrize("preset", ["default", "accurate"])
def test_every_instruction_set_gives_the_portable_paths_bits(monkeypatch, name, preset):
    cases = [
        (toy.guided_bundle(), [*toy.SENTENCES, toy.SENTENCES[2] * 4]),
        (load_model(BUNDLED_MODEL), [["Go", "on"]]),
    ]
    found = {}
    for kernels in ("portable", name):
        monkeypatch.setenv("HEADWISE_KERNELS", kernels)
        found[kernels] = [entries(bundle, preset, sentences) for bundle, sentences in cases]
    assert found[name] == found["portable"]
    assert all(leaves and spans for leaves, spans in found[name][0])


@pytest.mark.parametrize("preset", ["default", "accurate"])
def test_a_sentences_scores_do_not_depend_on_its_batch(preset):
    sentences = [*toy.SENTENCES, [], ["naïve", "日本", "x" * 500], ["unbelievably"] * 400]
    bundle = toy.guided_bundle()
    assert (
        entries(bundle, preset, sentences * 7)
        == [entries(bundle, preset, [words])[0] for words in sentences] * 7
    )


@pytest.mark.parametrize(
    "widths", [[], 64, [64, 128], [[64]], [[0, 128]], [[128, 128]], [[64, 100]], [[64, 576]], [[64, "128"]]]
)
def test_impossible_widths_of_a_transformer_are_refused(widths):
    guides = toy.guided_bundle().section("guides")
    good = guides.section("accurate")
    with pytest.raises(ModelError, match="widths"):
        Network(Bundle({**good.metadata, "widths": widths}, good.arrays), speller_of(guides))


def test_unknown_kernels_are_refused(monkeypatch):
    monkeypatch.setenv("HEADWISE_KERNELS", "abacus")
    with pytest.raises(HeadwiseError, match="portable"):
        Parser(toy.guided_bundle())


def test_tag_candidates_are_sorted_and_cover_every_token():
    batch = TokenBatch.from_tokens([*toy.SENTENCES, [], ["dog"] * 900])
    offsets, _, probabilities = Guides(toy.guided_bundle()).candidates(batch, 1e-9, "default")
    assert np.add.reduceat(probabilities, offsets[:-1]) == pytest.approx(np.ones(batch.n_tokens), abs=1e-3)
    assert (np.maximum.reduceat(probabilities, offsets[:-1]) == probabilities[offsets[:-1]]).all()


def test_the_guide_serves_the_bundled_tagger():
    assert Tagger.load().tag(["She", "can", "book", "the", "book", "."]) == [
        "PRP",
        "MD",
        "VB",
        "DT",
        "NN",
        ".",
    ]

import contextlib
import gzip
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

from headwise import InputError, ModelError
from headwise.lexical import (
    Corpus,
    collocations,
    compare_corpora,
    corpus_distance,
    homogeneity,
    keywords,
    similar_words,
    verb_frames,
    word_profile,
)
from headwise.lexical.similarity import SIMILARITIES
from headwise.storage import load_model, save_model
from headwise.trees import to_conllu


def test_a_verbs_profile(corpus):
    profile = word_profile(corpus, "Drank", classes={"tea": "drink", "coffee": "drink", "door": "thing"})
    assert (profile.word, profile.pos, profile.frequency) == ("drink", "verb", 5)
    listed = {name: [one[:2] for one in found] for name, found in profile.relations.items()}
    assert listed == {"subject": [("cook", 5)], "object": [("tea", 3), ("coffee", 2)]}
    assert profile.relations["object"][1].examples[0].text == "Cooks drink hot coffee ."
    assert [frame[:3] for frame in profile.frames] == [("NP", 5, 1.0)]
    assert [one.word for one in profile.similar] == ["sip"]
    assert profile.preferences["object"] == [("drink", 1.0, ["tea", "coffee"])]


def test_a_nouns_profile_and_pronouns(corpus):
    assert list(word_profile(corpus, "tea").relations) == ["object of", "modifier"]
    assert list(word_profile(corpus, "key").relations) == ["after:with"]
    assert "subject" not in word_profile(corpus, "open").relations
    assert word_profile(corpus, "open", pronouns=True).relations["subject"][0].word == "she"
    with pytest.raises(InputError, match="no verb 'tea'"):
        word_profile(corpus, "tea", "verb")


def test_brents_test_drops_what_error_explains(corpus):
    assert [frame.frame for frame in verb_frames(corpus, "roar")] == ["intransitive"]
    assert verb_frames(corpus, "roar", error_rate=0.25) == []


@pytest.mark.parametrize("measure", SIMILARITIES)
def test_similar_words(corpus, measure):
    assert similar_words(corpus, "coffee", measure=measure)[0].word == "tea"


def test_every_kind_of_file_gives_the_same_counts(tmp_path, trees, corpus):
    (tmp_path / "a.mrg").write_text("\n".join(map(str, trees[:4])), encoding="utf-32")
    Corpus.of(trees[4:9]).save(tmp_path / "b.saved")
    (tmp_path / "c.gz").write_bytes(gzip.compress("".join(map(to_conllu, trees[9:])).encode(), mtime=0))
    mixed = Corpus.read(tmp_path)
    assert collocations(mixed, relation="all") == collocations(corpus, relation="all")
    assert collocations(mixed) == collocations(corpus)
    assert word_profile(mixed, "roar").frames[0].examples == [("A powerful engine roared .", "c.gz")]


def test_raw_text_is_analysed_as_far_as_asked(tmp_path):
    path = tmp_path / "story.txt"
    path.write_text("The old man opened the door. She didn’t open the door.\n", encoding="utf-8")
    [door] = word_profile(Corpus.read(path), "opened", examples=2).relations["object"]
    assert {text for text, _ in door.examples} == {
        "The old man opened the door.",
        "She didn’t open the door.",
    }
    tagged = Corpus.read(path, "tags")
    assert collocations(tagged, patterns=["A N"], min_count=1)[0].words == ("old", "man")
    with pytest.raises(InputError, match="need a parsed corpus"):
        word_profile(tagged, "open")


def test_conllu_without_heads_is_parsed(tmp_path):
    rows = (
        f"{i}\t{word}" + "\t_" * 8 + "\n" for i, word in enumerate(["She", "opened", "the", "door", "."], 1)
    )
    (tmp_path / "bare.conllu").write_text("".join(rows))
    assert Corpus.read(tmp_path).pairs("object") == {("open", "door"): 1}


def test_strings_are_not_sentences():
    with pytest.raises(TypeError, match=r"Corpus\.read"):
        Corpus.of(["a sentence"])


def test_saving_and_pickling(tmp_path, corpus):
    corpus.save(tmp_path / "corpus.hw")
    loaded = Corpus.load(tmp_path / "corpus.hw")
    for copy in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert word_profile(copy, "sip") == word_profile(corpus, "sip")


def test_the_first_format_still_opens():
    saved = Corpus.load(Path(__file__).parent / "data" / "corpus-v1.hw")
    assert word_profile(saved, "sipped").relations["object"][0][:2] == ("tea", 3)


def test_a_damaged_file_is_refused_or_answers(tmp_path, corpus):
    corpus.save(tmp_path / "good.hw")
    chooser, refused = random.Random(0), 0
    for trial in range(100):
        bundle = load_model(tmp_path / "good.hw")
        part = chooser.choice([part for _, part in bundle.walk()])
        name = chooser.choice(sorted(part.arrays))
        array = part.arrays[name] = part.arrays[name].copy()
        if len(array):
            array[chooser.randrange(len(array))] = np.array(chooser.choice([-1, 0, 3, 200])).astype(
                array.dtype
            )
        save_model(tmp_path / f"{trial}.hw", bundle)
        try:
            damaged = Corpus.load(tmp_path / f"{trial}.hw")
        except ModelError:
            refused += 1
            continue
        with contextlib.suppress(InputError):
            (
                collocations(damaged, window=3),
                collocations(damaged, relation="all"),
                word_profile(damaged, "sip"),
            )
    assert 0 < refused < 100


def test_distances_by_hand():
    first, second = Corpus.of([list("aaaabbbcc,,d")]), Corpus.of([list("aabbbbcccd")])
    assert corpus_distance(first, second) == pytest.approx(4 / 6 + 1 / 7 + 1 / 5)
    assert corpus_distance(first, second, words=2) == pytest.approx(4 / 6 + 1 / 7)
    assert corpus_distance(first, second, "spearman") == pytest.approx(6 * (4 + 1 + 1) / (4 * 15))
    assert [one[::2] for one in keywords(first, second)] == [("a", 4, 2.0)]
    with pytest.raises(InputError, match="fewer than two words"):
        corpus_distance(first, Corpus.of([["."]]))


def test_a_blend_is_less_homogeneous_and_another_genre_is_far():
    chooser = random.Random(0)
    words = [f"w{i}" for i in range(50)]
    one, same, other = (
        chooser.choices(words, weights, k=4000) for weights in (range(50), range(50), range(50, 0, -1))
    )
    near, far = (compare_corpora(Corpus.of([one]), Corpus.of([text * 2])) for text in (same, other))
    assert near.sample_words == 2000
    assert near.between.mean < 2 * near.within_first.mean < far.between.mean / 5
    assert homogeneity(Corpus.of([one, other])).mean > 1.2 * homogeneity(Corpus.of([one, same])).mean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.trees.universal import lemma
from headwise.trees.universal.lemmas import verb_stem
from headwise.trees.universal.morphology import PENN_TAGS


@pytest.mark.parametrize(
    ("tag", "pairs"),
    [
        (
            "VBD",
            "hoped:hope hopped:hop visited:visit invited:invite added:add agreed:agree tried:try saw:see",
        ),
        ("VBD", "reached:reach relied:rely undertook:undertake travelled:travel called:call created:create"),
        (
            "VBG",
            "singing:sing changing:change lying:lie seeing:see opening:open being:be continuing:continue",
        ),
        ("VBZ", "means:mean goes:go focuses:focus 's:be Has:have ties:tie remains:remain thanks:thank"),
        ("VB", "saw:saw found:found lay:lay"),
        ("VBP", "'re:be ’m:be 've:have ai:be"),
        ("VBD", "'d:have"),
        ("MD", "wo:will ca:can sha:shall ’ll:will 'd:would Could:could"),
        ("RB", "n't:not N’T:not"),
        ("NNS", "houses:house boxes:box counties:county women:woman wives:wife ties:tie movies:movie"),
        ("NNS", "analyses:analysis menus:menu taxis:taxi viruses:virus PCs:PC heroes:hero shoes:shoe"),
        ("NNS", "series:series species:species news:news physics:physics lens:lens diabetes:diabetes"),
        ("NN", "bus:bus news:news analysis:analysis Dog:dog DVD:DVD DOG:dog"),
        ("JJR", "bigger:big larger:large happier:happy better:good older:old stronger:strong"),
        ("RBR", "better:well sooner:soon earlier:early later:late worse:badly further:far more:more"),
        ("RBS", "best:well fastest:fast least:least"),
        ("PRP", "me:I i:I Them:they her:she 's:we"),
        ("PRP$", "her:her My:my"),
        ("JJ", "French:French Canadian:Canadian Big:big Urban:urban"),
        ("NNP", "Paris:Paris paris:Paris NASA:NASA Sept.:September iPod:iPod"),
        ("NNPS", "Americans:American Democrats:Democrat"),
        ("CD", "1,000:1000 XIV:XIV Two:two"),
    ],
)
def test_lemmas(tag, pairs):
    expected = dict(pair.split(":") for pair in pairs.split())
    assert {word: lemma(word, tag) for word in expected} == expected


def test_verbs_without_tags():
    words = ["is", "bring", "need", "pass", "focus", "Watches", "rose"]
    assert list(map(verb_stem, words)) == ["be", "bring", "need", "pass", "focus", "watch", "rise"]


@given(st.text("aeiïdgnrsty'İß ", min_size=1, max_size=6), st.sampled_from(sorted(PENN_TAGS)))
def test_a_lemma_is_never_empty(word, tag):
    assert lemma(word, tag)

import random

import pytest

from headwise import HeadwiseWarning, Tree
from headwise.documents import related_verbs, summarise
from headwise.documents.summaries import Coverage, select


def phrase(text):
    tags = {"the": "DT", "she": "PRP", "it": "PRP"}
    words = [(tags.get(word.lower(), "NNP" if word[0].isupper() else "NN"), word) for word in text.split()]
    return f"(NP {' '.join(f'({tag} {word})' for tag, word in words)})"


def clause(subject, verb, thing, end="(. .)"):
    return Tree.from_string(f"(ROOT (S {phrase(subject)} (VP (VBD {verb}) {phrase(thing)}) {end}))")


def query(text):
    return Tree.from_string(phrase(text))


DOCUMENT = [
    clause("Anna Berg", "visited", "the mine"),
    clause("She", "investigated", "the flood"),
    clause("the storm", "took", "the roof"),
    clause("the World Health Organization", "sent", "the medicine"),
    clause("the flood", "closed", "the mine"),
    clause("the clerk", "took", "the money"),
]


def chosen(*arguments, **options):
    return [extract.sentence for extract in summarise(*arguments, **{"min_sentences": 1, **options})]


def test_sentences_are_taken_until_the_query_is_covered():
    assert chosen(DOCUMENT, query("flood mine")) == [4]
    assert chosen(DOCUMENT, query("flood mine roof medicine unicorn")) == [2, 3, 4]


def test_a_noun_meets_its_verb():
    assert chosen(DOCUMENT, query("investigation")) == [1]


def test_an_acronym_meets_its_name():
    assert chosen(DOCUMENT, query("WHO")) == [3]


def test_a_light_verb_needs_the_same_argument():
    assert chosen(DOCUMENT, clause("the thief", "took", "the money")) == [5]
    with pytest.warns(HeadwiseWarning, match="none of the query's words"):
        assert chosen(DOCUMENT, clause("the thief", "took", "the jewel")) == chosen(DOCUMENT)


def test_a_pronoun_covers_its_referents_chain_and_is_spelled_out_only_if_stranded():
    assert summarise(DOCUMENT, query("Berg investigation"), min_sentences=1) == [
        (1, "She [Anna Berg] investigated the flood.")
    ]
    assert [own.text for own in summarise(DOCUMENT, query("visit investigation"), min_sentences=1)] == [
        "Anna Berg visited the mine.",
        "She investigated the flood.",
    ]


def test_the_headline_serves_without_a_query():
    headline = clause("storm", "took", "roof", end="")
    assert chosen(DOCUMENT, headline=headline) == [2]
    assert chosen([headline, *DOCUMENT]) == [3]


def test_short_and_empty_documents():
    assert len(summarise(DOCUMENT)) == 4
    assert len(summarise(DOCUMENT[:2])) == 2
    assert summarise([]) == summarise("") == []
    with pytest.raises(ValueError, match="min_sentences"):
        summarise(DOCUMENT, min_sentences=0)


def test_related_verbs_tie_a_query_to_other_words():
    floods = [[clause("water", "shut", "road"), clause("police", "closed", "road")]] * 3
    others = [[clause("dog", "bit", "man")]]
    assert related_verbs(floods + others * 11) == {}
    verbs = related_verbs(floods + others * 12)  # 3/15 over (3/15)² is just 5
    assert verbs == {"shut": {"clos"}, "clos": {"shut"}}
    assert chosen(DOCUMENT, clause("police", "shut", "roof"), verbs=verbs) == [2, 4]
    assert chosen(DOCUMENT, clause("police", "shut", "roof")) == [2]


def test_the_order_of_the_keys():
    def row(*ties):
        return [Coverage(frozenset(chains), len(chains)) for chains in ties]

    rows = [
        row("", "", "xyz"),
        row("", "h", ""),
        row("a", "", ""),
        row("ab", "", ""),
        row("c", "", ""),
        row("", "", "xyz"),
    ]
    assert select(rows, 6) == [3, 4, 2, 1, 0, 5]
    assert select(rows, 1) == [3, 4]


@pytest.mark.parametrize("seed", range(20))
def test_selection_against_scoring_every_sentence_anew(seed):
    rng = random.Random(seed)
    rows = [
        [Coverage(frozenset(rng.sample("abcdef", rng.randrange(3))), rng.randrange(2)) for _ in range(3)]
        for _ in range(15)
    ]
    taken = []

    def key(index):
        return [
            (len(tie.chains.difference(*(rows[own][side].chains for own in taken))), tie.weight)
            for side, tie in enumerate(rows[index])
        ]

    while len(taken) < len(rows):
        taken.append(max((index for index in range(len(rows)) if index not in taken), key=key))
    assert select(rows, len(rows)) == taken

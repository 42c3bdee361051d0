"""Damaged transducers, Senseval files, word lists and texts to correct, and the models about words."""

import functools
import math
from itertools import islice

from fuzzing import TESTS
from fuzzing.mutation import mutated_text
from headwise.reading import Reading
from headwise.reading.verbatim import stretches
from headwise.words import Analyser, Occurrence, SenseTagger, Speller, TriggerModel
from headwise.words.lists import read_counts, read_pairs, read_sense_list
from headwise.words.senses.reading import finder, read_occurrences
from headwise.words.spelling.changes import placed

ATT_SEEDS = [
    text.replace(" ", "\t")
    for text in [
        "0 1 a a 0.5\n0 2 b b\n1 3 @0@ <n>\n1 0 @0@ @0@\n2 3 @0@ <v> 1,5\n3 0.25\n--\n0 0 ab ε\n0 1 @_SPACE_@ x\n1\n",
        "0 1 @P.F.x@ @P.F.x@\n0 0 @N.F.y@ @N.F.y@\n1 2 +Pl a\n2 0 @U.F.x@ @U.F.x@\n2 3 @R.F@ @R.F@\n"
        "3 3 @_IDENTITY_SYMBOL_@ @_IDENTITY_SYMBOL_@\n3\n",
    ]
]
SENSE_SEEDS = [
    '<?xml version="1.0"?>\n<!DOCTYPE corpus SYSTEM "x.dtd">\n<corpus><lexelt item="bank.n">\n'
    '<instance id="1" docid="d"><answer senseid="money"/><context>AT&T <head>bank</head> &pound; < 5</context>'
    '</instance>\n<instance id="2"><answer senseid="shore"/><context><wf pos="NN">river</wf>'
    "<head><wf>banks</wf></head></context></instance>\n</lexelt></corpus>\n",
    "sense,text,start,end\nmoney,The [[bank]] lent cash.,,\nshore,The river banks are mud.,10,15\n",
    '{"label": "money", "word": "bank", "text": "a bank loan"}\n{"label": 2, "text": "<head>bank</head> mud"}\n',
]
LIST_SEEDS = [
    'word,count\nthe,1200\n"letter",3\n',
    "   1200 the\n      3 letter\narrived\t1,200\n",
    "teh->the\nleter->letter, latter\n",
    "Id\tMisspelling\tCorrection\n1\tteh\tthe\n",
    "shore: river water\nmoney\ta loan of cash\n",
]
PAGE_SEEDS = [
    "The leter arived,\r\nofcourse it was the leter.\rCafé leter.txt\n",
    '<html><p class="leter">The <b>leter</b> arived &amp; it was.</p><script>leter</script></html>',
    "# The leter\n\n```\nleter\n```\n\n- it [arived](leter.html)\n",
    'id,text\nleter,"the leter,\narived"\n2,it was the leter\n',
    '{"id": 1, "text": "the\\nleter"}\n{"id": 2, "text": "it arived"}\n',
]


@functools.cache
def speller():
    return Speller.load(TESTS / "words/data/speller-v2.hw")


def fuzz_transducers(rng, path):
    path.write_bytes(mutated_text(rng, ATT_SEEDS))
    analyser = Analyser.load(path, surface=rng.choice([None, "input", "output"]))
    words = ["".join(rng.choices("abA é", k=rng.randint(1, 4))) for _ in range(5)]
    for found in filter(None, map(analyser.analyse, words)):
        assert math.isclose(sum(share for _, share in found), 1)
    trained = analyser.trained(["a", "b", *words])
    trained.save(path.with_suffix(".att"))
    again = Analyser.load(path.with_suffix(".att"), surface=trained._transducer.bundle.metadata["surface"])
    assert dict(again.analyse("a")).keys() == dict(trained.analyse("a")).keys()


def fuzz_senses(rng, path):
    path.write_bytes(mutated_text(rng, SENSE_SEEDS))
    reading, find = Reading(skip_invalid=rng.random() < 0.5), rng.choice([None, finder(["bank"])])
    examples = [one for one, _ in islice(read_occurrences([str(path)], reading, find, labelled=True), 20)]
    tagger = rng.choice(
        [
            lambda: SenseTagger.train(examples, rng.choice(["loglinear", "bayes", "flipflop"]), parse=False),
            lambda: SenseTagger.cluster(examples, parse=False),
            lambda: SenseTagger.bootstrap(
                examples, {"a": ["river", "mud"], "b": ["cash", "5", "a"]}, parse=False
            ),
        ]
    )()
    assert all(0 < sense.probability <= 1 for sense in tagger.tag_many(examples))


def fuzz_word_lists(rng, path):
    choice = rng.randrange(len(LIST_SEEDS))
    path.write_bytes(mutated_text(rng, LIST_SEEDS[choice : choice + 1]))
    if choice < 2:
        Speller.train(read_counts([path])).correct("the leter")
    elif choice < 4:
        Speller.train(["the", "letter"], pairs=read_pairs([path])).suggest("teh")
    else:
        SenseTagger.from_glosses("bank", read_sense_list(path)).tag("a river bank")


def fuzz_spelling(rng, path):
    data = mutated_text(rng, PAGE_SEEDS)
    path = path.with_suffix(rng.choice(["", "", ".md", ".html", ".csv"]))
    path.write_bytes(data)
    found = list(stretches([str(path)], Reading(skip_invalid=True)))
    again = b"".join(one.text.encode(one.encoding, "surrogateescape") for one in found)
    assert again == data or data.startswith((b"\x1f\x8b", b"BZh", b"\xfd7z"))
    for text, prose, *_ in found:
        changes = speller().corrections(text if prose is None else prose, real_words=rng.random() < 0.2)
        for change in changes if prose is None else placed(changes, prose, text):
            assert text[change.start : change.end] == change.typed


def use_senses(rng, path, words):
    tagger = SenseTagger.load(path)
    list(tagger.tag_many([Occurrence([*words, "river", "bank"], len(words) + 1), *tagger.find(words)]))


def use_speller(rng, path, words):
    model, text = Speller.load(path), " ".join([*words, "the leter ofcourse"])
    model.correct(text, real_words=True), model.suggest("leter"), model.suspects([text]), model.lattice(text)


def use_analyser(rng, path, words):
    analyser = Analyser.load(path)
    for word in "a", "b", *words[:5]:
        analyser.analyse(word), analyser.tags(word)
    analyser.trained(["a", "b"]).save(path.with_suffix(".att"))


def use_triggers(rng, path, words):
    model, sentence = TriggerModel.load(path), ["either", "a", "b", "or", "a", *words]
    model.evaluate([sentence]), model.distribution(sentence[:3], linked=["either"]), model.pairs()


TARGETS = {
    "transducers": fuzz_transducers,
    "senses": fuzz_senses,
    "word-lists": fuzz_word_lists,
    "spelling": fuzz_spelling,
}
MODELS = {"senses": use_senses, "speller": use_speller, "morphology": use_analyser, "triggers": use_triggers}

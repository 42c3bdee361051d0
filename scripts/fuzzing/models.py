"""Damaged model files that pass their checksum."""

import functools
import warnings

from fuzzing import TESTS, gathered
from fuzzing.mutation import mutated_model
from fuzzing.parser import check_parse, parsers, random_tokens, use_parser
from headwise import Parser, Tagger
from headwise.dependency import DependencyParser
from headwise.grammars import LexicalizedGrammar
from headwise.hmm import HMM
from headwise.lexical import Corpus, collocations, word_profile
from headwise.lm import LanguageModel
from headwise.storage import load_model, model_to_bytes
from headwise.tagging import Chunker, Restorer


@functools.cache
def model_seeds():
    """A saved model of every kind, and parsers more often than the rest."""
    saved = [load_model(path) for path in sorted(TESTS.rglob("data/*.hw"))]
    bundles = [bundle for bundle in saved if bundle.metadata["kind"] != "parser"]
    bundles += [parser._model.bundle for parser in [*parsers(), parsers()[0], parsers()[-1]]]
    return [(bundle.metadata["kind"], model_to_bytes(bundle)) for bundle in bundles]


def use_model(rng, kind, path):
    words = random_tokens(rng)[:40] or ["a"]
    if kind == "parser":
        bundle = load_model(path, kind)
        # Apart, so that the sanitizer sees a read that runs off an array's end.
        for _, part in bundle.walk():
            part.arrays = {name: array.copy() for name, array in part.arrays.items()}
        preset = rng.choice(["default", "accurate"])
        parser = Parser(bundle, preset)
        check_parse(parser.parse(words), words)
        assert len(Tagger(bundle, preset).tag(words)) == len(words)
        for _ in range(3):
            use_parser(rng, parser)
    elif kind == "tagger":
        tagger = Tagger.load(path)
        assert len(tagger.tag(words)) == len(tagger.probabilities(words)) == len(words)
        tagger.n_best(words), tagger.tag_text(" ".join(words))
    elif kind == "chunker":
        Chunker.load(path).chunk(words)
    elif kind == "restorer":
        Restorer.load(path).restore_text(" ".join(["Elle a marche la", *words]))
    elif kind == "dependency":
        dependency_parser = DependencyParser.load(path)
        str(dependency_parser.parse(words)), dependency_parser.parse_kbest(words[:10], 5)
    elif kind == "lm":
        model = LanguageModel.load(path)
        model.score("the cat sat on a zebra"), model.distribution(model.start("the"))
        model.sample(2, seed=0), model.save_arpa(path.with_suffix(".arpa"))
    elif kind == "hmm":
        hmm, symbols = HMM.load(path), [0, 1, 0, 0]
        hmm.viterbi(symbols), hmm.posteriors(symbols), hmm.n_best(symbols), hmm.sample(5, 0)
    elif kind == "frames":
        grammar = LexicalizedGrammar.load(path)
        [grammar.frames(head) for head in grammar.heads()]
        grammar.parse(["dogs", "chase", "cats"], ["NOUN", "VERB", "NOUN"]).log_inside()
    elif kind == "corpus":
        corpus = Corpus.load(path)
        collocations(corpus, window=3), collocations(corpus, relation="all"), word_profile(corpus, "sip")
    else:
        users = gathered("MODELS")
        assert kind in users, f"no module's MODELS uses a model of the kind {kind!r}"
        users[kind](rng, path, words)


def fuzz_models(rng, path):
    kind, data = rng.choice(model_seeds())
    path = path.with_suffix(".hw")
    path.unlink(missing_ok=True)  # The last one may still be mapped.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Weights that are nonsense may overflow.
        path.write_bytes(mutated_model(rng, data))
        use_model(rng, kind, path)


TARGETS = {"models": fuzz_models}
PREPARE = {"models": parsers}

"""Seeded mutation fuzzing of headwise's readers and its parser. Run it on the checked build:

    HEADWISE_CHECKED_ALL=1 scripts/checked.sh python scripts/fuzz.py models --seconds 600

A case fails if it crashes, hangs, raises anything but a HeadwiseError, or breaks a promise that is asserted
here. A case depends only on the target, the seed and its number, so `--case N` runs it again. Needs `fork`.
"""

import argparse
import bz2
import copy
import functools
import gzip
import io
import itertools
import json
import lzma
import math
import mmap
import os
import pickle
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from headwise import Constraints, HeadwiseError, HeadwiseWarning, InputError, Parser, Tagger, Tree
from headwise.cli.commands.parse.job import ParseJob
from headwise.dependency import DependencyParser
from headwise.evaluation import evaluate
from headwise.grammars import LexicalizedGrammar
from headwise.hmm import HMM
from headwise.lexical import Corpus, collocations, word_profile
from headwise.lm import LanguageModel
from headwise.parsing.details.adding import Details
from headwise.parsing.formats import as_conllu, as_json
from headwise.storage import load_model, model_from_bytes, model_to_bytes
from headwise.storage.model_file import CHECKED_FROM
from headwise.tagging import Chunker, Restorer
from headwise.text.batch import TokenBatch
from headwise.text.conllu import read_conllu
from headwise.text.lattices import Lattice, read_lattices
from headwise.trees import Profile, normalise, read_trees, to_conllu

TESTS = Path(__file__).parent.parent / "tests"
sys.path.insert(0, str(TESTS))
import toy  # noqa: E402

HANG_SECONDS = 60  # of processor time, for one case
WORDS = sorted({word for sentence in toy.SENTENCES for word in sentence})
ODD_WORDS = [
    *"()[]{}\\\0\"'`<&_*#😀\u0301\u00a0\u200b",
    "-LRB-",
    "-NONE-",
    "*T*-1",
    "ROOT",
    "<s>",
    "a b",
    "a\tb",
]
ODD_WORDS += ["don’t", "file(s)", "1\\/2", "中文", "שלום", "İß", "x" * 300, "é" * 51, "a\nb", "\u2028"]
NUMBERS = [0, 1, -1, 2, 7, 64, 255, 65_536, 2**31 - 1, 2**31, -(2**31), 2**63, 10**30]
FLOATS = [0.0, -1.0, 0.5, 1e-38, 6e4, 3e38, -3e38, 1e300, math.inf, -math.inf, math.nan]

TREE_SEEDS = [
    "\n".join(map(str, toy.TREES[8:14])),
    "*x* a header *x*\n( (S (NP-SBJ=2 (-LRB- -LRB-) (NN café))\n  (VP (VBZ 1\\/2) (NP (-NONE- *U*)))) )\n(X (Y z))",
    "( (IP-MAT (NP-SBJ *pro*) (VBPI sér-sjá) (NP-OB1 (N-A hest-hestur)) (. .-.)) (ID A.1))\n( (CODE <P_1>))\n",
]
CONLLU_SEED = """\
# sent_id = 1
# text = We don't go.
1|We|we|PRON|PRP|Case=Nom|4|nsubj|4:nsubj|_
2-3|don't|_|_|_|_|_|_|_|_
2|do|do|AUX|VBP|_|4|aux|_|_
3|n't|not|PART|RB|_|4|advmod|_|_
4|go|go|VERB|VB|_|0|root|_|SpaceAfter=No
4.1|go|_|_|_|_|_|_|4:conj|_
5|.|.|PUNCT|.|_|4|punct|_|_

1|New York|_|PROPN|NNP|_|0|root|_|_

""".replace("|", "\t")
LATTICE_SEEDS = [
    'VERSION=1.0\nUTTERANCE="a b"\nbase=10 lmscale=2\nN=3 L=3\nI=0\nI=1\nI=2\n'
    "J=0 S=0 E=1 W=Dogs a=-1 l=-2\nJ=1 S=0 E=1 W=d\\157g's(2) a=-4\nJ=2 S=1 E=2 W=bark l=-1\n",
    "start=3 end=0\nI=3 W=<s>\nI=2 W='cats'\nI=1 W=sleep\nI=0 W=!NULL\nJ=0 S=3 E=2\nJ=1 S=2 E=1 a=-2\nJ=2 S=1 E=0\n",
    "take\n0 1 1 2,1,5_5_6\n0 1 2 0.5,4,\n1 2 3 1,2,7\n1 0,0.5,\n2\n\nnext\n0 1 9 dogs 2,1\n1\n",
    "0 1 x the 3\n0 1 x a 4.5\n1 2 x dog\n2 3 x <eps>\n1 3 x saw 1\n2 Infinity\n3\n",
]
FRAGMENTS = [
    *"()()\n\n\t  =,-._#\\\"'\r",
    "( (",
    "(X ",
    "(ROOT ",
    "(NP ",
    "\n\n",
    "nan",
    "-inf",
    "1e999",
    *ODD_WORDS,
]


def mutated_text(rng, seeds):
    """A seed with a few pieces changed, saved in one of the ways that files are, and sometimes damaged after."""
    pieces = re.findall(r"[\w.]+|.", rng.choice(seeds), re.DOTALL)
    donors = re.findall(r"[\w.]+|.", rng.choice(seeds), re.DOTALL)
    for _ in range(rng.choice([1, 1, 1, 2, 4, 10])):
        at, source = rng.randrange(len(pieces) + 1), rng.randrange(len(donors))
        run = donors[source : source + rng.choice([1, 1, 6, 40])]
        new = rng.choice([[], run, run * 30, [rng.choice(FRAGMENTS)], [str(rng.choice(NUMBERS))]])
        pieces[at : at + rng.choice([0, 1, 1, 1, 8])] = new
    data = "".join(pieces).encode(rng.choice(["utf-8"] * 9 + ["utf-8-sig", "utf-16", "cp1252"]), "replace")
    if rng.random() < 0.1:
        data = rng.choice([functools.partial(gzip.compress, mtime=0), bz2.compress, _quick_xz])(data)
    return mutated_bytes(rng, data) if rng.random() < 0.2 else data


def _quick_xz(data):
    return lzma.compress(data, preset=0)


def mutated_bytes(rng, data, start=0, end=None):
    changed = bytearray(data)
    for _ in range(rng.choice([1, 1, 3, 20]) if data else 0):
        changed[rng.randrange(start, end or len(data))] = rng.choice(
            [*b"\0\xff\x7f\x80019", rng.randrange(256)]
        )
    return bytes(changed[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else changed)


def mutated_array(rng, array):
    choice = rng.random()
    if choice < 0.15 or not array.size:
        shapes = [array[1:], array[:0], array[..., 1:], np.concatenate([array] * 2), array.T, array[None]]
        return rng.choice([*shapes, array.astype(np.float32), array.astype(np.int32)])
    flat = array.flatten()
    if choice < 0.25:
        return np.roll(flat[:: rng.choice([1, -1])], rng.randrange(3)).reshape(array.shape)
    values = FLOATS if array.dtype.kind == "f" else [number % 2**64 for number in NUMBERS]
    value = np.array(rng.choice(values), np.float64 if array.dtype.kind == "f" else np.uint64)
    if array.dtype == np.uint64:  # Hash tables: keep the keys, so that the changed values are found.
        flat = flat.view(np.uint32)[::2].copy()
        value = rng.choice([value, np.array(rng.choice(FLOATS)).astype(np.float32).view(np.uint32)])
    near = np.array([flat.max(), flat.min(), flat[rng.randrange(len(flat))]]) + flat.dtype.type(
        rng.randrange(2)
    )
    value = rng.choice([value.astype(flat.dtype), rng.choice(near)])
    flat[rng.randrange(len(flat)) :: rng.choice([len(flat), len(flat), 7, 1])] = value
    if array.dtype == np.uint64:
        return (array.flatten() >> np.uint64(32) << np.uint64(32) | flat).reshape(array.shape)
    return flat.reshape(array.shape)


def mutate_metadata(rng, holder):
    """Change one value somewhere inside a list or dict."""
    key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    old = holder[key]
    if isinstance(old, dict | list) and old and rng.random() < 0.8:
        return mutate_metadata(rng, old)
    others = list(holder.values()) if isinstance(holder, dict) else holder
    near = (
        [old + 1, old - 1, old * 2, old // 2]
        if isinstance(old, int)
        else [old * 2]
        if type(old) is list
        else []
    )
    values = [
        None,
        True,
        "",
        [],
        {},
        [[]],
        "\ud800",
        rng.choice(ODD_WORDS),
        rng.choice(NUMBERS),
        rng.choice(FLOATS),
    ]
    holder[key] = copy.deepcopy(rng.choice([*values, *near, *near, *rng.choices(others, k=4)]))
    if rng.random() < 0.1:
        del holder[key]


def mutated_model(rng, data):
    """A damaged model file that passes its checksum."""
    if rng.random() < 0.15:
        header = rng.choice([None, 8 + int.from_bytes(data[:8], "little")])
        checked = mutated_bytes(rng, data, CHECKED_FROM, header)[CHECKED_FROM:]
        return data[: CHECKED_FROM - 8] + b"%08x" % zlib.crc32(checked) + checked
    bundle = model_from_bytes(data)
    parts = [part for _, part in bundle.walk()]
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        part, choice = rng.choice(parts), rng.random()
        if choice < 0.04 and part.sections:
            part.sections.pop(rng.choice(list(part.sections)))
        elif choice < 0.35 and part.metadata:
            mutate_metadata(rng, part.metadata)
        else:
            part, name = rng.choice([(part, name) for part in parts for name in part.arrays])
            part.arrays[name] = mutated_array(rng, part.arrays[name])
    return model_to_bytes(bundle)


@functools.cache
def parsers():
    counted = [toy.parser(kind) for kind in ("counts", "model1", "model2", "model3")]
    return [*counted, Parser(toy.guided_bundle()), Parser(toy.guided_bundle(), "accurate")]


@functools.cache
def model_seeds():
    """A saved model of every kind, and parsers more often than the rest."""
    saved = [load_model(path) for path in sorted(TESTS.glob("*/data/*.hw"))]
    bundles = [bundle for bundle in saved if bundle.metadata["kind"] != "parser"]
    bundles += [parser._model.bundle for parser in [*parsers(), parsers()[0], parsers()[-1]]]
    return [(bundle.metadata["kind"], model_to_bytes(bundle)) for bundle in bundles]


def random_tokens(rng):
    tokens = list(rng.choice(toy.SENTENCES))
    for _ in range(rng.choice([0, 1, 2, 6])):
        at = rng.randrange(len(tokens) + 1)
        new = rng.choice([[], [rng.choice(WORDS)], [rng.choice(ODD_WORDS)], rng.choice(toy.SENTENCES)])
        tokens[at : at + rng.choice([0, 1, 1, 9])] = new
    if rng.random() < 0.01:  # around the lengths at which a sentence is cut
        tokens = (tokens[: rng.choice([1, 30])] * 410)[: rng.choice([60, 250, 251, 400, 401])]
    return tokens


def random_constraints(rng, length):
    def span():
        start = rng.randrange(length + 1)
        return (
            start,
            rng.randint(start + 1, max(length, start + 1)),
            *rng.choice([(), (), ["NP"], ["VP"], ["S"]]),
        )

    return {
        "tags": {rng.randrange(length + 1): rng.choice(["NN", "VBD", "GW", "(", "a b"])}
        if rng.random() < 0.4
        else None,
        "require": [span() for _ in range(rng.randrange(3))],
        "forbid": [span() for _ in range(rng.randrange(3))],
        "root": rng.choice([None, None, "S", "NP"]),
    }


def random_lattice(rng):
    last = rng.randint(1, 9)
    pairs = [
        *itertools.pairwise(range(last + 1)),
        *(sorted(rng.sample(range(last + 1), 2)) for _ in range(last)),
    ]
    words, scores = [*WORDS, *ODD_WORDS[:20], None], [0, -0.5, -1, -3, -8, -5e3, 40, -1e30, 1e30]
    return Lattice.from_arcs([(*pair, rng.choice(words), rng.choice(scores)) for pair in pairs], 0, {last: 0})


def check_parse(parse, tokens=None):
    """The leaves are the input, and every format reads back."""
    tree = parse.tree
    overt = [node for node in tree.subtrees() if node.is_preterminal and node.end > node.start]
    assert [node.children[0] for node in overt] == parse.tokens
    assert tokens is None or parse.tokens == TokenBatch.from_tokens([tokens]).tokens(0)
    assert parse.status in ("ok", "fallback", "split") and len(parse.tags) == len(overt)
    assert len(Tree.from_string(str(tree)).leaves()) == len(tree.leaves())
    assert (
        json.loads(as_json([parse], None, listed=False), parse_constant=_not_json)["tokens"] == parse.tokens
    )
    assert len(re.findall(r"^\d+\t", as_conllu(parse, 1), re.MULTILINE)) == len(overt)


def _not_json(constant):
    raise AssertionError(f"{constant} is not JSON")


def check_lattice(parser, lattice):
    parse = parser.parse_lattice(lattice)
    check_parse(parse)
    split = lattice._tokenized(parser._model.tokenizer)
    states = {0}
    for token in parse.tokens:
        states = {end for start, end, word, _ in split.arcs() if start in states and word == token}
    assert split.n_states - 1 in states, "the tokens are no path of the lattice"


def check_constraints(parse, tags, require, forbid, root):
    found = {(node.start, node.end, node.label) for node in parse.constituents()}
    found |= {span[:2] for span in found}
    assert found.issuperset(require) and found.isdisjoint(forbid)
    assert root in (None, parse.tree.children[0].label if parse.tokens else None)
    assert all(parse.tags[position] == tag for position, tag in (tags or {}).items())


def use_parser(rng, parser):
    tokens, choice = random_tokens(rng), rng.randrange(7)
    sections = parser._model.bundle.sections
    details = {
        "function_tags": "function_tags" in sections and rng.random() < 0.3,
        "traces": ("traces" in sections or parser._model.lexicalized.has_gaps) and rng.random() < 0.5,
        "confidence": rng.random() < 0.3,
    }
    if choice == 0:
        parse = parser.parse(tokens, **details)
        check_parse(parse, tokens)
        assert pickle.loads(pickle.dumps(parse)).tree == parse.tree
        if not details["traces"] and tokens:
            assert not math.isnan(parser.log_probability(parse.tree))
    elif choice == 1:
        text = "".join(token + rng.choice([" ", " ", "", "\n", "\n\n"]) for token in tokens)
        for parse in parser.parse_text(text, **details):
            check_parse(parse)
            assert [text[start:end] for start, end in parse.offsets] == parse.tokens
    elif choice == 2:
        parses = parser.parse_kbest(tokens, rng.choice([2, 10, 200]), **details)
        assert len(set(map(str, parses))) == len(parses), "two parses print alike"
        for parse in parses[:3] + parses[-1:]:
            check_parse(parse, tokens)
    elif choice == 3:
        demands = random_constraints(rng, len(tokens))
        for parse in parser.parse_kbest(tokens, rng.choice([1, 4]), Constraints(**demands)):
            check_parse(parse, tokens)
            check_constraints(parse, **demands)
    elif choice == 4:
        check_lattice(parser, random_lattice(rng))
    elif choice == 5:
        forest = parser.forest(tokens)
        assert all(0 <= share <= 1 for share in forest.posteriors().values())
        assert not math.isnan(forest.log_probability)
        for parse in itertools.islice(forest, 3):
            check_parse(parse, tokens)
    else:
        sentences, out = [tokens, [], *(random_tokens(rng) for _ in range(3))], io.BytesIO()
        format = rng.choice(["ptb", "ptb", "svg", "drawing"])
        ParseJob(parser, format, Details()).write([TokenBatch.from_tokens(sentences)], out)
        if format == "svg":
            ElementTree.fromstring(out.getvalue())
        elif format == "ptb":
            alone = [f"{parser.parse(sentence)}\n" if sentence else "\n" for sentence in sentences]
            assert out.getvalue().decode() == "".join(alone), "a parse depends on its neighbours"


def use_model(rng, kind, path):
    words = random_tokens(rng)[:40] or ["a"]
    if kind == "parser":
        bundle = load_model(path, kind)
        for (
            _,
            part,
        ) in bundle.walk():  # Apart, so that the sanitizer sees a read that runs off an array's end.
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
        raise AssertionError(f"nothing here uses a model of the kind {kind!r}")


def fuzz_trees(rng, path):
    path.write_bytes(mutated_text(rng, TREE_SEEDS))
    trees = list(read_trees(path, skip_invalid=rng.random() < 0.6))
    for tree in trees[:8]:
        again = Tree.from_string(str(tree))
        assert (str(again), again.leaves()) == (str(tree), tree.leaves())
        assert pickle.loads(pickle.dumps(tree)) == tree
        normalise(tree, Profile.load(rng.choice(["english", "icepahc"])), keep_empty=rng.random() < 0.5)
        tree.draw(80), to_conllu(tree), ElementTree.fromstring(tree.to_svg())
    evaluate(trees, trees)
    if rng.random() < 0.05:
        kind = rng.choice(["counts", "model2", "model3", "model3"])
        use_parser(rng, Parser.train(trees, kind=kind, function_tags=rng.random() < 0.2))


def fuzz_conllu(rng, path):
    path.write_bytes(mutated_text(rng, [CONLLU_SEED]))
    sentences = list(read_conllu(path, skip_invalid=rng.random() < 0.6))
    if rng.random() < 0.02:
        DependencyParser.train(sentences).parse(["We", "go"])
    path.write_bytes("".join(map(str, sentences)).encode())
    try:
        again = [sentence.tokens for sentence in read_conllu(path, encoding="utf-8")]
    except InputError as error:
        raise AssertionError("what was written does not read back") from error
    assert again == [sentence.tokens for sentence in sentences]


def fuzz_lattices(rng, path):
    path.write_bytes(mutated_text(rng, LATTICE_SEEDS))
    symbols = path.with_suffix(".symbols")
    table = "<eps> 0\ndogs 1\ncats 2\nsleep 3\n"
    symbols.write_bytes(mutated_text(rng, [table]) if rng.random() < 0.1 else table.encode())
    for lattice in list(read_lattices(path, symbols=symbols, skip_invalid=rng.random() < 0.3))[:3]:
        assert (lattice.starts < lattice.ends).all() and not np.isnan(lattice.scores).any()
        check_lattice(rng.choice(parsers()), lattice)


def fuzz_models(rng, path):
    kind, data = rng.choice(model_seeds())
    path = path.with_suffix(".hw")
    path.unlink(missing_ok=True)  # The last one may still be mapped.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Weights that are nonsense may overflow.
        path.write_bytes(mutated_model(rng, data))
        use_model(rng, kind, path)


def fuzz_parser(rng, path):
    use_parser(rng, rng.choice(parsers()))


TARGETS = {
    "trees": fuzz_trees,
    "conllu": fuzz_conllu,
    "lattices": fuzz_lattices,
    "models": fuzz_models,
    "parser": fuzz_parser,
}
NEXT, REFUSED, FAILED = range(3)


def run_cases(options, counts, deadline, folder):
    """Runs in a child process, and keeps `counts` where the parent can read it after a crash."""
    warnings.simplefilter("ignore", HeadwiseWarning)
    warnings.simplefilter("error", RuntimeWarning)
    unraisable = []  # A bounds check that fails in a `noexcept` function ends up here.
    sys.unraisablehook = lambda report: unraisable.append(report.exc_value)
    seen = set()
    while counts[NEXT] < options.last and time.monotonic() < deadline:
        case = int(counts[NEXT])
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)  # Its signal ends even a loop in compiled code.
        try:
            try:
                TARGETS[options.target](random.Random(f"{options.seed}/{case}"), Path(folder) / "case")
            except HeadwiseError:
                counts[REFUSED] += 1
            if unraisable:
                raise unraisable.pop()
        except Exception as error:
            counts[FAILED] += 1
            frames = traceback.extract_tb(error.__traceback__)
            place = (type(error), *(frame[:2] for frame in frames[-1:]))
            if place not in seen:
                seen.add(place)
                print(f"case {case} failed:\n{traceback.format_exc(limit=-4)}", file=sys.stderr, flush=True)
        counts[NEXT] += 1


def main():
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    arguments.add_argument("target", choices=TARGETS)
    arguments.add_argument("--seconds", type=float, default=60, help="by the clock")
    arguments.add_argument("--cases", type=int, default=2**62, help="stop after this many")
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--case", type=int, help="run this case alone")
    options = arguments.parse_args()
    first = options.case or 0
    options.last = options.cases if options.case is None else first + 1
    if options.target in ("lattices", "models", "parser"):
        parsers()
    counts = np.frombuffer(mmap.mmap(-1, 24), np.int64)
    counts[NEXT] = first
    started = time.monotonic()
    building = sum(os.times()[2:4])  # The shell that this process replaced has counted the compiler's time.
    with tempfile.TemporaryDirectory() as folder:
        while True:
            if not (child := os.fork()):
                run_cases(options, counts, started + options.seconds, folder)
                os._exit(0)
            if not (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])):
                break
            ending = "hung" if status == -signal.SIGPROF else f"crashed with status {status}"
            print(f"case {counts[NEXT]} {ending}", file=sys.stderr, flush=True)
            counts[[NEXT, FAILED]] += 1
    print(
        f"{options.target}: {counts[NEXT] - first:,} cases, {counts[REFUSED]:,} refused, {counts[FAILED]:,} failed, "
        f"in {time.monotonic() - started:.0f} s ({sum(os.times()[2:4]) - building:.0f} s of processor time)"
    )
    return int(counts[FAILED] > 0)


if __name__ == "__main__":
    sys.exit(main())

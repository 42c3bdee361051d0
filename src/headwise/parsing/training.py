"""From a treebank to a parser's model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from headwise._core.collector import collector_paused
from headwise._core.presets import PRESETS
from headwise.errors import InputError
from headwise.guide import Guides
from headwise.parsing.coarse.training import Binarised, CoarseTrainer
from headwise.parsing.details.confidence import fit_calibration
from headwise.parsing.details.sentence import SentenceSearch
from headwise.parsing.engine import Engine
from headwise.parsing.forest import Forest
from headwise.parsing.generative.annotation import Annotation
from headwise.parsing.generative.kinds import KINDS, LEAN, Kind
from headwise.parsing.generative.lexicalized import LexicalizedModel, word_numbers
from headwise.parsing.generative.symbols import Symbols
from headwise.parsing.model import Model
from headwise.parsing.settings import ONE_GUIDE, THREE_GUIDES
from headwise.spans.inventory import Bracketing, Inventory
from headwise.storage import Bundle, StrPath
from headwise.tagging.trigram.hmm_tagger import HmmTagger
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer import learn_tokenization
from headwise.trees import Profile, Tree, choose_profile, normalise
from headwise.trees.tree import ROOT

_LATENT_GRAMMARS = 3
_COMPACT_GAIN = 2.5  # see EventCounts.freeze_pruned
_TRACE_GAIN = 8.0
_MOST_DEV_TREES = 2000


class Treebank:
    """Training trees, in each form that a part of the model learns from."""

    def __init__(self, trees: Iterable[Tree], profile: Profile | None = None) -> None:
        given = list(trees)
        for number, tree in enumerate(given, 1):
            if not isinstance(tree, Tree):
                raise TypeError(f"tree {number} is a {type(tree).__name__}: give Trees, as read_trees does")
        self.profile = profile or (choose_profile(given) if given else Profile.load())
        pairs = [(tree, plain) for tree in given if (plain := normalise(tree, self.profile)).children]
        if not pairs:
            raise InputError("there are no trees with words to train on")
        self.raw = [tree for tree, _ in pairs]
        self.plain = [plain for _, plain in pairs]
        self.sentences = [Bracketing.of(tree) for tree in self.plain]
        self.batch = TokenBatch.from_tokens([sentence.words for sentence in self.sentences], escaped=False)

    @cached_property
    def full(self) -> list[Tree]:
        return [normalise(tree, self.profile, keep_function_tags=True, keep_empty=True) for tree in self.raw]

    def lexicalized(
        self, symbols: Symbols, kind: Kind, classes: Mapping[str, str] | None = None, least_gain: float = 0
    ) -> LexicalizedModel:
        annotation = Annotation(self.full, symbols, complements=kind.complements, gaps=kind.gaps)
        return LexicalizedModel.train(annotation, self.batch, symbols, kind, classes, least_gain)


def train_parser(
    trees: Iterable[Tree],
    *,
    kind: str = "counts",
    profile: Profile | StrPath | None = None,
    dev: Iterable[Tree] | None = None,
    guides: Callable[[Treebank, Inventory], Bundle] | None = None,
    inventory: Inventory | None = None,
    function_tags: bool = False,
    **options: Any,
) -> Bundle:
    """A whole model. `guides` trains its networks, if it is to have any; `options` are `train_counts`'s."""
    if kind not in KINDS:
        raise ValueError(f"there is no kind {kind!r}: choose from {', '.join(KINDS)}")
    with collector_paused():
        held_out = None if dev is None else list(dev)
        treebank = Treebank(trees, profile if isinstance(profile, Profile | None) else Profile.load(profile))
        inventory = inventory or Inventory.of(treebank.sentences)
        bundle = train_counts(treebank, kind, inventory, compact=guides is not None, **options)
    if guides is not None:
        bundle.sections["guides"] = guides(treebank, inventory)
        bundle.metadata["search"] = (
            THREE_GUIDES if "accurate" in bundle.sections["guides"].sections else ONE_GUIDE
        )
    if function_tags:
        from headwise.parsing.details.function_tags import FunctionTagger

        with collector_paused():
            guide = Guides(bundle).network("default") if guides else None
            bundle.sections["function_tags"] = FunctionTagger.train(
                treebank.raw, treebank.profile, guide
            ).bundle
    if held_out is not None:
        calibrate(bundle, held_out)
    return bundle


def calibrate(bundle: Bundle, trees: Sequence[Tree]) -> None:
    """Fit each preset's confidence on held-out trees."""
    found, model = {}, Model(bundle)
    for preset in PRESETS if "guides" in bundle.sections else ["default"]:
        engine = Engine.of(model, preset)
        results = []
        for tree in trees[:: 1 + len(trees) // _MOST_DEV_TREES]:
            gold = normalise(tree, model.profile)
            sentence = SentenceSearch(engine, TokenBatch.from_tokens([gold.leaves()], escaped=False))
            if sentence.whole:
                results.append((sentence.best(), Forest(sentence).posteriors(), gold))
        if not results:
            raise InputError("the development data has no trees with words")
        found[preset] = fit_calibration(results, model.profile)
    bundle.metadata["calibration"] = {preset: found.get(preset, found["default"]) for preset in PRESETS}


def train_counts(
    treebank: Treebank,
    kind: str,
    inventory: Inventory,
    *,
    classes: Mapping[str, str] | None = None,
    traces: bool = False,
    compact: bool = False,
) -> Bundle:
    """All of a parser but its guides. `compact` leaves out what a model with a guide has little use for."""
    symbols = Symbols(inventory, treebank.profile)
    words = [sentence.words for sentence in treebank.sentences]
    chosen = LEAN if compact and kind == "counts" else KINDS[kind]
    lexicalized = treebank.lexicalized(symbols, chosen, classes, _COMPACT_GAIN * compact)
    coarse = CoarseTrainer(
        Binarised(treebank.plain, inventory, treebank.profile),
        word_numbers(lexicalized.vocabulary, treebank.batch),
        len(lexicalized.vocabulary),
    )
    tagger = HmmTagger.train(
        [sentence[:2] for sentence in treebank.sentences], inventory.tags, classes=classes
    )
    sections = {
        "inventory": inventory.bundle,
        "lexicalized": lexicalized.bundle,
        "coarse": coarse.bundle(0 if compact else _LATENT_GRAMMARS if kind == "counts" else 1),
        "tagger": tagger.bundle,
    }
    if traces and not lexicalized.has_gaps:
        sections["traces"] = treebank.lexicalized(symbols, KINDS["model3"], least_gain=_TRACE_GAIN).bundle
    roots = Counter(sentence.spans[0, len(sentence.words)][-1] for sentence in treebank.sentences)
    metadata = {
        "kind": "parser",
        "model": kind,
        "profile": treebank.profile.to_dict(),
        **learn_tokenization(words),
        "usual_root": max(roots, key=lambda label: (label != ROOT, roots[label])),
        "training": {
            "model": kind,
            "trees": len(words),
            "tokens": treebank.batch.n_tokens,
            "profile": treebank.profile.name,
        },
    }
    return Bundle(metadata, sections=sections)

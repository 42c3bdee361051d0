"""The lexicalized model: counting it from trees, storing it, and scoring events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from headwise.estimation._table import FrozenTable
from headwise.estimation._vocabulary import Vocabulary
from headwise.estimation.interpolation import EventCounts, Weighting
from headwise.parsing.generative._events import FIELD_NAMES, ROOT_ROW, TABLE_NAMES, EventModel
from headwise.parsing.generative.annotation import Annotation
from headwise.parsing.generative.kinds import Kind
from headwise.parsing.generative.symbols import Symbols
from headwise.storage import Bundle
from headwise.text.batch import TokenBatch

Events = dict[str, NDArray[np.int32]]  # by table; a row holds the fields, the outcome and the sentence

_OUTCOME, _SENTENCE = len(FIELD_NAMES), len(FIELD_NAMES) + 1
_PARENT, _HEAD, _SIDE, _MODIFIER = map(FIELD_NAMES.index, ("parent", "head", "side", "modifier"))
_FLAGS = ("complements", "frames", "gaps", "tag_table")
_CLASS_BITS = 7
_FRAMES = 4096
_MOST_HELD_OUT = 200_000  # events


def word_numbers(vocabulary: Vocabulary, batch: TokenBatch) -> NDArray[np.int32]:
    """Each token's number, whatever its case. The unknown word follows the last of the vocabulary."""
    numbers = vocabulary.encode(batch.forms.lower(), batch.form_offsets)
    numbers[numbers < 0] = len(vocabulary)
    return numbers


def build_vocabulary(words: Sequence[str], least_count: int) -> Vocabulary:
    counts: Counter[str] = Counter()
    for word, count in Counter(words).items():
        counts[word.encode(errors="replace").lower().decode()] += count
    return Vocabulary.build(word for word, count in counts.most_common() if count >= least_count)


class LexicalizedModel:
    def __init__(self, bundle: Bundle, symbols: Symbols) -> None:
        self.bundle = bundle
        self.symbols = symbols
        self.vocabulary = Vocabulary(bundle.section("vocabulary"))
        with bundle.reading():
            self.compiled = _event_model(bundle, symbols, len(self.vocabulary))
            self.compiled.attach(bundle)
        self.has_gaps, self.has_complements = (
            bool(bundle.metadata[flag]) for flag in ("gaps", "complements")
        )

    @classmethod
    def train(
        cls,
        annotation: Annotation,
        batch: TokenBatch,
        symbols: Symbols,
        kind: Kind,
        classes: Mapping[str, str] | None = None,
        least_gain: float = 0,
    ) -> LexicalizedModel:
        """Count the events of annotated trees, whose tokens are in `batch`.

        `classes` gives words their bit strings. With a `least_gain`, the tables are pruned to save space.
        """
        words = [word for sentence in range(len(batch)) for word in batch.normal_forms(sentence)]
        vocabulary = build_vocabulary(words, kind.least_count)
        if not classes:
            kind = kind.without("class")
        flags = (kind.complements, kind.frames, kind.gaps, bool(kind.levels["tag"]))
        bundle = Bundle(dict(zip(_FLAGS, flags, strict=True)), sections={"vocabulary": vocabulary.bundle})
        bundle.arrays["classes"] = _class_numbers(vocabulary, classes or {})
        model = _event_model(bundle, symbols, len(vocabulary))
        events = model.events(annotation, word_numbers(vocabulary, batch))
        bundle.arrays |= _seen(events, symbols, kind.frames)
        sizes = outcome_counts(symbols, len(vocabulary), tag_table=flags[3])
        for name in ("lexicon", *(name for name in TABLE_NAMES if name != "lexicon")):
            rows, base = events.pop(name), 1 / sizes[name]
            levels = [[FIELD_NAMES.index(field) for field in level.split()] for level in kind.levels[name]]
            counts = EventCounts(levels, rows[:, :_OUTCOME], rows[:, _OUTCOME])
            weightings = [kind.weighting(name)] * len(levels)
            held_out = _held_out(rows)
            if kind.fitted and len(held_out) > 100:
                bases = _lexicon_without(rows, held_out, base) if name == "word" else base
                weightings = counts.fit(weightings, bases, held_out)
            if not (levels and len(rows)):
                bundle.sections[name] = _empty_table(base)
            elif least_gain and len(levels) > 1:
                lexicon = _looked_up(bundle.sections["lexicon"], rows) if name == "word" else None
                bundle.sections[name] = counts.freeze_pruned(weightings, base, least_gain, lexicon).bundle
            else:
                bundle.sections[name] = counts.freeze(weightings, base, 0.7).bundle
        return cls(bundle, symbols)

    def log_probabilities(self, annotation: Annotation, batch: TokenBatch) -> NDArray[np.float64]:
        """Each annotated tree's log probability, summed over its events."""
        events = self.compiled.events(annotation, word_numbers(self.vocabulary, batch))
        totals = np.zeros(len(batch))
        del events["lexicon"]
        events["prior"] = events["prior"][events["prior"][:, _SIDE] == ROOT_ROW]
        for name, rows in events.items():
            totals += np.bincount(rows[:, _SENTENCE], np.log(self.probabilities(name, rows)), len(batch))
        return totals

    def word_probabilities(self, words: NDArray[np.int32], tags: NDArray[np.int32]) -> NDArray[np.float64]:
        """P(word | tag)."""
        rows = np.zeros((len(words), _SENTENCE), np.int32)
        rows[:, FIELD_NAMES.index("modifier_tag")], rows[:, _OUTCOME] = tags, words
        return self.probabilities("lexicon", rows)

    def probabilities(self, table: str, rows: NDArray[np.int32]) -> NDArray[np.float64]:
        bases = self.probabilities("lexicon", rows) if table == "word" else None
        return _looked_up(self.bundle.section(table), rows, bases)


def _looked_up(
    table: Bundle, rows: NDArray[np.int32], bases: NDArray[np.float64] | None = None
) -> NDArray[np.float64]:
    contexts, outcomes = np.ascontiguousarray(rows[:, :_OUTCOME]), np.ascontiguousarray(rows[:, _OUTCOME])
    return FrozenTable(table).probabilities(contexts, outcomes, bases)


def outcome_counts(symbols: Symbols, words: int, *, tag_table: bool) -> dict[str, int]:
    """How many outcomes each table has. They are numbered from 0, and share what its last level leaves."""
    labels, tags = len(symbols), len(symbols.tags)
    return {
        "head": labels,
        "gap": 4,
        "frame": _FRAMES,
        "label": (1 + 4 * labels) * (1 if tag_table else tags),
        "tag": tags,
        "word": words + 1,
        "lexicon": words + 1,
        "prior": labels * tags,
    }


def _event_model(bundle: Bundle, symbols: Symbols, words: int) -> EventModel:
    flags = {flag: bool(bundle.metadata[flag]) for flag in _FLAGS}
    return EventModel(symbols, bundle.array("classes", np.uint8, words + 1), **flags)


def _empty_table(base: float) -> Bundle:
    return FrozenTable.build([], len(FIELD_NAMES), np.empty(0, np.uint64), np.empty(0), base).bundle


def _class_numbers(vocabulary: Vocabulary, classes: Mapping[str, str]) -> NDArray[np.uint8]:
    """A word's class is the start of its bit string; 0 stands for none."""
    bits = (classes.get(word) or classes.get(word.capitalize()) for word in vocabulary.words)
    return np.array([*(int("1" + code[:_CLASS_BITS], 2) if code else 0 for code in bits), 0], np.uint8)


def _held_out(rows: NDArray[np.int32]) -> NDArray[np.intp]:
    """The events of a few long runs of sentences, so that most come from documents that the rest lack."""
    sentences = rows[:, _SENTENCE]
    run = max(1, (int(sentences.max(initial=0)) + 1) // 160)
    held_out = np.flatnonzero(sentences // run % 10 == 9)
    return held_out[:: 1 + len(held_out) // _MOST_HELD_OUT]


def _lexicon_without(rows: NDArray[np.int32], held_out: NDArray[np.intp], base: float) -> NDArray[np.float64]:
    """P(word | tag) of the held-out rows, estimated from the others."""
    rest = np.delete(rows, held_out, axis=0)
    counts = EventCounts([[FIELD_NAMES.index("modifier_tag")]], rest[:, :_OUTCOME], rest[:, _OUTCOME])
    return _looked_up(counts.freeze([Weighting(diversity=1)], base).bundle, rows[held_out])


def _seen(events: Events, symbols: Symbols, has_frames: bool) -> dict[str, NDArray[np.uint8]]:
    """The search's filters: which heads and complements each parent had, and what may modify each head.

    A modifier may if training saw it there, or if the head rules would not make it the head instead.
    """
    labels, tags, names = len(symbols), len(symbols.tags), symbols.names
    heads, complements = np.zeros((2, labels - tags, labels), bool)
    heads[events["head"][:, _PARENT] - tags, events["head"][:, _HEAD]] = True
    rows = events["label"][events["label"][:, _MODIFIER] > 0]
    parent, (modifier, marks) = rows[:, _PARENT] - tags, np.divmod(rows[:, _MODIFIER] - 1, 4)
    complements[parent[marks % 2 == 1], modifier[marks % 2 == 1]] = True
    modifiers = np.zeros((labels - tags, labels, 2, labels), bool)
    modifiers[parent, rows[:, _HEAD], rows[:, _SIDE], modifier] = True
    modifiers[symbols.base_np - tags] = False  # there the field holds the previous modifier, not the head
    head_child = symbols.profile.head_child
    for parent_row, head in np.argwhere(heads).tolist():
        category, name = names[parent_row + tags], names[head]
        modifiers[parent_row, head, 0] |= [head_child(category, (other, name)) == 1 for other in names]
        modifiers[parent_row, head, 1] |= [head_child(category, (name, other)) == 0 for other in names]
    if symbols.category(symbols.profile.base_np) >= 0:  # an NP with no NP inside it is a base NP
        modifiers[symbols.base_np - tags, :, :, symbols.category(symbols.profile.base_np)] = False
    found = {"heads": heads, "complements": complements, "modifiers": modifiers}
    rows = events["frame"]
    if has_frames:
        found["frames"] = np.zeros((labels - tags, 2, _FRAMES), bool)
        found["frames"][rows[:, _PARENT] - tags, rows[:, _SIDE], rows[:, _OUTCOME]] = True
    return {name: np.packbits(bits, axis=-1, bitorder="little") for name, bits in found.items()}

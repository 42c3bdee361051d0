"""The stages that make a parser's guides: fine-tune a teacher, label text with it, and train students.

Each stage keeps its work in a folder, and a rerun with the same data carries on from there.
"""

from __future__ import annotations

import hashlib
import math
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import ClassVar, NamedTuple

import torch

from headwise.guide._network import Network
from headwise.guide._spelling import Speller
from headwise.guide.training.examples import Example, batches, steps_of
from headwise.guide.training.fitting import fit
from headwise.guide.training.labelling import CHUNK, LONGEST, labelled, spliced
from headwise.guide.training.networks.pretrained import load_pretrained
from headwise.guide.training.networks.student import Shape, Student
from headwise.guide.training.networks.teacher import Teacher
from headwise.guide.training.networks.transformer import Transformer
from headwise.guide.training.parentheses import keeps_pairs_whole
from headwise.guide.training.pieces import private_pieces, shared_pieces
from headwise.guide.training.pruning import Pruner
from headwise.guide.training.quantising import FULL_BITS, PANEL
from headwise.guide.training.teaching import fine_tune, sample_of
from headwise.spans.inventory import Bracketing, Inventory
from headwise.storage import Bundle, load_model, save_model

_LARGE = 512  # an encoder this wide learns through adapters, at a third of the cost, and is evened out
BITS = 5  # of a transformer's weight in the model file
ROUNDING_SAMPLE = 1000  # sentences
_PRUNING_SAMPLE = 1500
_PARTNER_SHARE = 0.35  # the default guide's, in the accurate preset's logits
_FEWEST_STEPS = 2500  # for a student that starts from nothing
SIDE_PARTS, _MADE_PARTS = 10, 20  # a pass of the teacher sees one part of each
LIGHT_DROPOUT, _HEAVY_DROPOUT = 0.03, 0.25  # with model-labelled text, and without

SHAPES = {
    "fast": Shape(2, 128, 128, hashed_rows=4096, hashed_width=48, gate=32, match=32, hidden=96, density=0.5),
    "default": Shape(
        3, 160, 192, hashed_rows=6144, hashed_width=48, gate=64, match=32, hidden=128, density=0.5
    ),
}
# With no teacher's vectors, the hashed rows have to tell all words apart.
PLAIN_SHAPE = Shape(2, 128, 128, hashed_rows=32768, hashed_width=64, gate=32, match=32, hidden=96)


class Schedule(NamedTuple):
    pace: float  # scales the learning rates
    step_words: tuple[int, int]  # the least and the most
    pruning: Sequence[float]  # shares of the steps, at which the stages come


_FROM_NOTHING = Schedule(pace=1, step_words=(30, 3000), pruning=(0.3, 0.45, 0.6))


@dataclass
class Recipe:
    treebank: Sequence[Bracketing]
    inventory: Inventory
    folder: Path
    teacher: str | None = None  # a Hugging Face name or a folder
    text: Iterable[Sequence[str]] = ()  # sentences of normal forms, for the teacher to label
    side_treebank: Sequence[Bracketing] = ()  # another genre's trees
    made: Sequence[Bracketing] = ()  # trees put together by a program, of kinds that the treebank lacks
    teacher_passes: int = 4
    teacher_depth: int | None = None  # layers that are kept. The top ones serve pretraining more than syntax.
    spliced_share: float = 0.25  # of the labelled sentences
    most_labelled: int | None = None  # sentences, drawn at random
    passes: Mapping[str, float] = field(default_factory=dict)  # of each student; 2 with text, else 12
    earlier_passes: int = 0  # that the students have had: they go on to other parts of the side treebank
    report: Callable[[str, int, int], None] = lambda stage, done, total: None

    shares_pieces: ClassVar[bool] = True  # whether the guides take the teacher's word pieces, if they can

    def guides(self) -> Bundle:
        """Run every stage. With word pieces to share there are three guides, and otherwise one."""
        metadata = {"stand_ins": True, "whole_pairs": keeps_pairs_whole(self.treebank)}
        if self._pieces is None:
            return Bundle(metadata, sections={"default": self.student("default")})
        sections = {"pieces": self._pieces, **{preset: self.student(preset) for preset in SHAPES}}
        if accurate := self.accurate():
            sections["accurate"] = partnered(accurate)
        return Bundle(metadata, sections=sections)

    def accurate(self) -> Bundle | None:
        """The teacher itself, if it compiles."""
        return self.taught.sections.get("network")

    @cached_property
    def taught(self) -> Bundle:
        """The teacher's word pieces and compiled network, as far as it has such forms."""
        return self._kept("teacher.hw", self._compiled_teacher) if self.teacher else Bundle()

    @cached_property
    def labeller(self) -> Network | Teacher:
        sections = self.taught.sections
        if "network" not in sections:
            return self.fine_tuned[0]
        if "pieces" in sections:
            return Network(sections["network"], Speller(sections["pieces"], stand_ins=True))
        return Network(sections["network"], Speller(sections["private"], cutter=self._untrained().pieces))

    @property
    def _has_labeller(self) -> bool:
        return self.teacher is not None

    @cached_property
    def labelled(self) -> list[Example]:
        if not self._has_labeller:
            return []
        return self._labels(self._sentences, lambda: self.labeller, "Labelling text")

    @cached_property
    def _sentences(self) -> Sequence[Sequence[str]]:
        """What is to be labelled."""
        rng = random.Random(0)
        sentences = [words for words in dict.fromkeys(map(tuple, self.text)) if 0 < len(words) <= LONGEST]
        made = spliced(self.treebank, rng)
        more = int(len(sentences) * self.spliced_share / (1 - self.spliced_share))
        sentences += [tuple(next(made)) for _ in range(more)]
        rng.shuffle(sentences)
        return sentences[: self.most_labelled]

    def student(self, preset: str) -> Bundle:
        student = self._new_student(preset, LIGHT_DROPOUT if self.labelled else _HEAVY_DROPOUT)
        name = f"{preset}-{self._student_key(preset, student.shape)}"
        self._fit(student, self._gold_last(preset), name, f"Training the {preset} guide", _FROM_NOTHING)
        return student.export()

    def _gold_last(self, preset: str) -> list[list[Example]]:
        """Passes in which the treebank holds its own against far more labelled text, and has the last word."""
        rng, silver = random.Random(0), self.labelled
        passes = self._passes(preset, rng, silver, self._gold * (2 if silver else 1))
        if silver:
            passes.append([*self._gold, *rng.sample(silver, min(len(silver), len(self._gold)))])
        return passes

    def _new_student(self, preset: str, dropout: float) -> Student:
        torch.manual_seed(0)
        return Student(SHAPES[preset] if self._pieces else PLAIN_SHAPE, self.inventory, self._pieces, dropout)

    def _fit(
        self, student: Student, passes: list[list[Example]], name: str, stage: str, schedule: Schedule
    ) -> None:
        rng, (least, most) = random.Random(0), schedule.step_words
        words = sum(len(example.words) for examples in passes for example in examples)
        # Smaller steps give a small treebank enough of them.
        step_words = int(min(max(words / _FEWEST_STEPS, least), most))
        plan = [step for examples in passes for step in steps_of(examples, step_words, rng)]
        drawn = batches(rng.sample(passes[0], min(len(passes[0]), _PRUNING_SAMPLE)), most, rng)
        pruner = Pruner(student, [[example.words for example in batch] for batch in drawn], schedule.pruning)
        fit(
            student,
            plan,
            self._path(f"{name}.pt"),
            partial(self.report, stage),
            pace=schedule.pace,
            pruner=pruner,
        )

    def _labels(
        self, sentences: Sequence[Sequence[str]], labeller: Callable[[], Network | Teacher], stage: str
    ) -> list[Example]:
        examples: list[Example] = []
        for first in range(0, len(sentences), CHUNK):
            chunk = sentences[first : first + CHUNK]
            examples += labelled(chunk, labeller, self._path(f"labels-{digest([stage, chunk])}.npz"))
            self.report(stage, first + len(chunk), len(sentences))
        return examples

    @cached_property
    def fine_tuned(self) -> tuple[Teacher, Bundle | None]:
        """The teacher, and the word pieces that it can share."""
        teacher = self._untrained()
        words = (word for sentence in self.treebank for word in sentence.words)
        pieces = shared_pieces(teacher, words) if self.shares_pieces else None
        passes = [
            [*self._gold, *self._side(done), *self._made(done, 1)] for done in range(self.teacher_passes)
        ]
        report = partial(self.report, "Fine-tuning the teacher")
        large = teacher.encoder.config.hidden_size >= _LARGE
        fine_tune(teacher, passes, self._path("teacher.pt"), report, adapted=large)
        return teacher, pieces

    def _untrained(self) -> Teacher:
        assert self.teacher is not None
        torch.manual_seed(0)
        return Teacher(*load_pretrained(self.teacher, self.teacher_depth), self.inventory)

    def _compiled_teacher(self) -> Bundle:
        teacher, shared = self.fine_tuned
        sections = {"pieces": shared} if shared else {}
        pieces = shared or private_pieces(teacher)
        if pieces.metadata["width"] % PANEL == 0:
            speller = Speller(pieces, stand_ins=True, cutter=None if shared else teacher.pieces)
            sample = sample_of(teacher, self._gold, *([ROUNDING_SAMPLE] if shared else []))
            if plain := Transformer.of(teacher, pieces, speller, sample):
                network = plain.export(sample, BITS if shared else FULL_BITS, evened=speller.width >= _LARGE)
                sections = {"pieces" if shared else "private": pieces, "network": network}
        return Bundle(sections=sections)

    @cached_property
    def _pieces(self) -> Bundle | None:
        return self.taught.sections.get("pieces")

    def _passes(
        self, stage: str, rng: random.Random, silver: Sequence[Example], gold: Sequence[Example]
    ) -> list[list[Example]]:
        """What a student sees. The side treebank's parts go on from where the teacher's end."""
        count = self.passes.get(stage, 2 if silver else 12)
        passes = []
        for done in range(math.ceil(count)):
            turn = self.earlier_passes + done
            side = [*self._side(2 * turn + 2), *self._side(2 * turn + 3)]
            examples = [*silver, *gold, *side, *self._made(turn, _MADE_PARTS // 3)]
            passes.append(rng.sample(examples, math.ceil(len(examples) * min(count - done, 1))))
        return passes

    @cached_property
    def _gold(self) -> list[Example]:
        return self._examples(self.treebank) or [Example.gold(one, self.inventory) for one in self.treebank]

    def _side(self, part: int) -> list[Example]:
        return self._examples(self.side_treebank[part % SIDE_PARTS :: SIDE_PARTS])

    def _made(self, turn: int, parts: int) -> list[Example]:
        size = len(self.made) // _MADE_PARTS * parts
        return self._examples(self.made[turn % (_MADE_PARTS // parts) * size :][:size])

    def _examples(self, sentences: Sequence[Bracketing]) -> list[Example]:
        return [Example.gold(one, self.inventory) for one in sentences if len(one.words) <= LONGEST]

    def _kept(self, name: str, make: Callable[[], Bundle]) -> Bundle:
        if not self._path(name).exists():
            save_model(self._path(name), Bundle({"kind": "stage"}, sections={"made": make()}))
        return load_model(self._path(name)).section("made")

    def _student_key(self, preset: str, settings: object) -> str:
        return digest([[example.words for example in self.labelled], self.passes.get(preset), settings])

    @cached_property
    def _key(self) -> str:
        """Work that was done for other trees or another teacher is never picked up."""
        teacher = (self.teacher, self.teacher_passes, self.teacher_depth, self.shares_pieces)
        return digest([self.treebank, self.side_treebank, self.made, teacher])

    def _path(self, name: str) -> Path:
        (self.folder / self._key).mkdir(parents=True, exist_ok=True)
        return self.folder / self._key / name


def partnered(transformer: Bundle) -> Bundle:
    return Bundle({**transformer.metadata, "partner_share": _PARTNER_SHARE}, transformer.arrays)


def digest(data: object) -> str:
    return hashlib.sha256(ascii(data).encode()).hexdigest()[:12]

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

import torch

from headwise.guide._network import Network
from headwise.guide._spelling import Speller
from headwise.guide.training.examples import Batch, Example, batches
from headwise.guide.training.fitting import fit
from headwise.guide.training.labelling import LONGEST, labelled, spliced
from headwise.guide.training.student import Shape, Student
from headwise.guide.training.teacher import Teacher
from headwise.spans.inventory import Bracketing, Inventory
from headwise.storage import Bundle, load_model, save_model

_LONGEST_GOLD = 120
_GROUP = 2  # batches in a step, so that it sees more than one length
_FEWEST_STEPS = 2500
_CHUNK = 5000  # sentences that are labelled between saves
_SPLICED_SHARE = 0.25  # of the labelled sentences

SHAPES = {
    "fast": Shape(2, 128, 128, hashed_rows=4096, hashed_width=48, gate=32, match=32, hidden=96),
    "default": Shape(3, 160, 192, hashed_rows=6144, hashed_width=48, gate=64, match=32, hidden=128),
}
# With no teacher's vectors, the hashed rows have to tell all words apart.
PLAIN_SHAPE = Shape(2, 128, 128, hashed_rows=32768, hashed_width=64, gate=32, match=32, hidden=96)


@dataclass
class Recipe:
    treebank: Sequence[Bracketing]
    inventory: Inventory
    folder: Path
    teacher: str | None = None  # a Hugging Face name or a folder
    text: Iterable[Sequence[str]] = ()  # sentences of normal forms, for the teacher to label
    side_treebank: Sequence[Bracketing] = ()  # another genre's trees, of which each pass sees a tenth
    teacher_passes: int = 4
    passes: Mapping[str, float] = field(default_factory=dict)  # of each student; 2 with text, else 12
    report: Callable[[str, int, int], None] = lambda stage, done, total: None

    def guides(self) -> Bundle:
        """Run every stage. A teacher that the compiled layers can run becomes the accurate preset."""
        sections = dict(self.taught.sections)
        for preset in SHAPES if "pieces" in sections else ["default"]:
            sections[preset] = self.student(preset)
        return Bundle(sections=sections)

    @cached_property
    def taught(self) -> Bundle:
        """The teacher's word pieces and compiled network, if it has such a form."""
        if self.teacher is None:
            return Bundle()
        path = self._path("teacher.hw")
        if not path.exists():
            teacher, sections = self._fine_tuned, {}
            if teacher.compiles:
                rng = random.Random(0)
                sample = batches(rng.sample(self._gold, min(len(self._gold), 1000)), 400, rng)
                network = teacher.export([[example.words for example in batch] for batch in sample])
                sections = {"pieces": teacher.export_pieces(), "accurate": network}
            save_model(path, Bundle({"kind": "teacher"}, sections=sections))
        return load_model(path)

    @cached_property
    def labelled(self) -> list[Example]:
        if self.teacher is None:
            return []
        rng = random.Random(0)
        sentences = [words for words in dict.fromkeys(map(tuple, self.text)) if 0 < len(words) <= LONGEST]
        made = spliced(self.treebank, rng)
        sentences += [
            tuple(next(made)) for _ in range(int(len(sentences) * _SPLICED_SHARE / (1 - _SPLICED_SHARE)))
        ]
        rng.shuffle(sentences)
        compiled = self.taught.sections
        teacher = Network(compiled["accurate"], Speller(compiled["pieces"])) if compiled else self._fine_tuned
        examples: list[Example] = []
        for first in range(0, len(sentences), _CHUNK):
            chunk = sentences[first : first + _CHUNK]
            examples += labelled(chunk, teacher, self._path(f"labels-{_digest(chunk)}.npz"))
            self.report("Labelling text", len(examples), len(sentences))
        return examples

    def student(self, preset: str) -> Bundle:
        rng = random.Random(0)
        silver, pieces = self.labelled, self.taught.sections.get("pieces")
        passes = self.passes.get(preset, 2 if silver else 12)
        # Smaller batches give a small treebank enough steps.
        words = sum(len(example.words) for example in (*silver, *self._gold))
        room = int(min(max(words * passes / _GROUP / _FEWEST_STEPS, 50), 1500))
        rounds: list[Batch] = []
        for done in range(math.ceil(passes)):
            examples = [*silver, *self._gold, *(self._gold if silver else ()), *self._side(done)]
            rounds += batches(
                rng.sample(examples, math.ceil(len(examples) * min(passes - done, 1))), room, rng
            )
        if silver:  # The treebank has the last word.
            rounds += batches(
                [*self._gold, *rng.sample(silver, min(len(silver), len(self._gold)))], room, rng
            )
        torch.manual_seed(0)
        student = Student(
            SHAPES[preset] if pieces else PLAIN_SHAPE, self.inventory, pieces, 0.05 if silver else 0.25
        )
        plan = [rounds[i : i + _GROUP] for i in range(0, len(rounds), _GROUP)]
        checkpoint = self._path(f"{preset}-{len(silver)}-{len(plan)}.pt")
        fit(student, plan, checkpoint, partial(self.report, f"Training the {preset} guide"))
        return student.export()

    @cached_property
    def _fine_tuned(self) -> Teacher:
        assert self.teacher is not None
        rng = random.Random(0)
        torch.manual_seed(0)
        teacher = Teacher(self.teacher, self.inventory)
        plan = []
        for done in range(self.teacher_passes):
            examples = [e for e in (*self._gold, *self._side(done)) if teacher.size(e.words) <= 500]
            plan += [[batch] for batch in batches(examples, 700, rng, lambda e: teacher.size(e.words))]
        fit(teacher, plan, self._path("teacher.pt"), partial(self.report, "Fine-tuning the teacher"))
        return teacher

    @cached_property
    def _gold(self) -> list[Example]:
        usable = [s for s in self.treebank if len(s.words) <= _LONGEST_GOLD] or self.treebank
        return [Example.gold(sentence, self.inventory) for sentence in usable]

    def _side(self, done: int) -> list[Example]:
        part = self.side_treebank[done % 10 :: 10]
        return [Example.gold(sentence, self.inventory) for sentence in part if len(sentence.words) <= LONGEST]

    @cached_property
    def _key(self) -> str:
        """Work that was done for other trees or another teacher is never picked up."""
        return _digest([self.treebank, self.side_treebank, self.teacher, self.teacher_passes])

    def _path(self, name: str) -> Path:
        (self.folder / self._key).mkdir(parents=True, exist_ok=True)
        return self.folder / self._key / name


def _digest(data: object) -> str:
    return hashlib.sha256(ascii(data).encode()).hexdigest()[:12]

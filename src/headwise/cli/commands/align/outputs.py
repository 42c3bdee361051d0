"""The lines that `headwise align` writes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from headwise.alignment import formats
from headwise.alignment.formats import Aligned


def sentence_beads(source: list[str], target: list[str]) -> list[list[Aligned]]:
    from headwise.alignment import align_sentences

    return [[(bead, source, target) for bead in align_sentences(source, target)]]


def clause_beads(pairs: list[tuple[list[str], list[str]]]) -> list[list[Aligned]]:
    from headwise.alignment import align_clauses

    return [
        [(bead, *pair) for bead in beads] for pair, beads in zip(pairs, align_clauses(pairs), strict=True)
    ]


def of_beads(
    groups: list[list[Aligned]],
    unit: str,
    format: str,
    languages: Sequence[str],
    confidence: bool,
    least: float,
) -> Iterable[str]:
    """As indices, the clauses of one sentence pair share a line."""
    groups = [[aligned for aligned in group if aligned[0].confidence >= least] for group in groups]
    every = (aligned for group in groups for aligned in group)
    if format == "tsv":
        return formats.tsv_lines(every)
    if format == "tmx":
        return formats.tmx_lines(every, languages, "sentence" if unit == "sentences" else "phrase")
    spelled = [
        [f"{bead}:{bead.confidence:.3f}" if confidence else str(bead) for bead, _, _ in group]
        for group in groups
    ]
    return spelled[0] if unit == "sentences" else map("\t".join, spelled)


def of_words(
    pairs: list[tuple[str, str]],
    dictionary: bool,
    gloss: list[str] | None,
    lm: str | None,
    least: float | None,
) -> Iterable[str]:
    from headwise.alignment import WordAligner

    model = None
    if lm is not None:
        from headwise.lm import LanguageModel

        model = LanguageModel.load(lm)
    aligner = WordAligner(pairs)
    if gloss is not None:
        return (" ".join(aligner.gloss(sentence, model)) for sentence in gloss)
    if dictionary:
        entries = aligner.dictionary() if least is None else aligner.dictionary(min_probability=least)
        return (f"{own.source}\t{own.target}\t{own.probability:.3f}\t{own.links:.1f}" for own in entries)
    return map(formats.pharaoh, aligner.align() if least is None else aligner.align(threshold=least))

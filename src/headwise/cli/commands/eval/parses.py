"""The reports of `headwise eval` on trees and on dependencies."""

from __future__ import annotations

import contextlib
import json
import os
import re
import warnings
from collections.abc import Mapping, Sequence, Sized
from typing import Any, NamedTuple

from headwise import evaluation, reading
from headwise.cli.records import as_table
from headwise.errors import HeadwiseWarning, InputError
from headwise.evaluation import Counts, evalb
from headwise.evaluation.files.treebanks import read_in_step
from headwise.evaluation.significance import Comparison
from headwise.evaluation.universal import is_universal
from headwise.text.conllu import Sentence, read_conllu
from headwise.text.files import expand, source_name
from headwise.trees import Profile, Tree, read_trees
from headwise.trees.dependencies import to_sentence
from headwise.trees.induction import ADAPTED, profile_for, profile_of_stream

# Here a file is not raw text, so an opening bracket is enough, unless it is a tagged word.
_BRACKETS = re.compile(r"\s*(\Z|\(\s*[^\s()/]*\s*[()]|\([^\s()/]+ [^\s()]+\))")
_ABBREVIATIONS = ("uas", "las", "upos", "xpos")
_SHARED_TASK = "conll_2018"
# What stands for the usual figures when the two sides have different words.
_HEADLINE = {"uas": "UAS", "las_without_subtypes": "LAS", "upos_accuracy": "UPOS", "xpos_accuracy": "XPOS"}
_HEADLINE["lemma_accuracy"] = "Lemmas"
_LEFT_OUT_OF_TABLE = ("word_tag_accuracy",)


class File(NamedTuple):
    name: str  # to be read once
    kind: str  # trees, conllu or tags
    skip_invalid: bool = False


def identify(name: str, encoding: str | None, skip_invalid: bool = False) -> File:
    found = _identify(name, encoding)
    return File(found.name, found.kind, skip_invalid)


def _identify(name: str, encoding: str | None) -> File:
    """Tell what a file holds. CoNLL-U without a single head holds only tags."""
    if os.path.isdir(name):
        kinds = (_identify(member, encoding).kind for member in expand(name) if os.path.getsize(member))
        return File(name, next((kind for kind in kinds if kind != "tags"), "tags"))
    kind, source = reading.identify(name, encoding, reading.TREEBANKS)
    if kind == "conllu" and not re.search(r"^\d+(?:(?:\t[^\t\n]+){5}\t|(?: +\S+){5} +)\d", source.head, re.M):
        return File(source, "tags")
    return File(source, kind or ("trees" if _BRACKETS.match(source.head) else "tags"))


def report_trees(
    files: Sequence[File],
    format: str,
    encoding: str | None,
    profile: str | None,
    ignore_labels: Sequence[str],
    labelled: bool,
    breakdowns: Sequence[str],
) -> str:
    """`files` are the gold data, the test data and, perhaps, another output to compare with."""
    gold_trees, test_trees, *outputs = read_in_step(
        [file.name for file in files], encoding, files[0].skip_invalid
    )
    _check_not_empty(gold_trees, files[0])
    rules = Profile.load(profile) if profile else _fitting_profile(gold_trees)
    scores, *others = (
        evaluation.evaluate(gold_trees, trees, profile=rules, ignore_labels=ignore_labels, labelled=labelled)
        for trees in (test_trees, *outputs)
    )
    if format.startswith("evalb"):
        rows = [evalb.Row(sentence.tokens, evalb.VALID, sentence) for sentence in scores.sentences]
        return evalb.report(rows, with_f_measure=format == "evalb-2006")
    tables: dict[str, Mapping[str, Counts]] = {}
    if "labels" in breakdowns:
        tables["labels"] = scores.labels
    if "dependencies" in breakdowns:
        arcs = evaluation.evaluate_dependencies(gold_trees, test_trees, profile=rules)
        tables["dependencies"] = {
            "all": arcs.labelled,
            "all, unlabelled": arcs.unlabelled,
            **arcs.labelled.groups,
        }
    if "function-tags" in breakdowns:
        tags = evaluation.evaluate_function_tags(gold_trees, test_trees, profile=rules)
        tables["function_tags"] = {"all": tags, **tags.groups}
    if "traces" in breakdowns:
        traces = evaluation.evaluate_traces(gold_trees, test_trees, profile=rules)
        tables["traces"] = {"all": traces, **traces.groups}
    comparison = evaluation.compare(scores, others[0]) if others else None
    return _render(format, scores.to_dict(), tables, comparison)


def _fitting_profile(gold: list[Tree]) -> Profile:
    profile = profile_of_stream(gold)[0]
    if profile.name == ADAPTED and (marks := profile.punctuation_tags - Profile.load().punctuation_tags):
        warnings.warn(
            f"no built-in profile fits the gold trees, so their own tags of punctuation ({' '.join(sorted(marks))}) "
            "are deleted too. To score by other rules, give --profile",
            HeadwiseWarning,
            stacklevel=2,
        )
    return profile


def report_by_parameters(files: Sequence[File], format: str, encoding: str | None, params: str) -> str:
    parameters = evalb.Parameters.load(params)
    rows = evalb.score_files(files[0].name, files[1].name, parameters, encoding, files[0].skip_invalid)
    _check_not_empty(rows, files[0])
    if format.startswith("evalb"):
        return evalb.report(rows, parameters.cutoff, with_f_measure=format == "evalb-2006")
    summary = evalb.pooled(rows).to_dict()
    summary["error_sentences"] = sum(row.status == evalb.ERROR for row in rows)
    summary["skipped_sentences"] = sum(row.status == evalb.SKIPPED for row in rows)
    return _render(format, summary, {}, None)


def report_attachment(
    files: Sequence[File], format: str, encoding: str | None, profile: str | None, *, by_relation: bool
) -> str:
    """A file of trees stands for its head-rule dependencies or, against UD gold data, for its conversion."""
    gold = _sentences(files[0], encoding, profile, universal=False)
    _check_not_empty(gold, files[0])
    universal = is_universal(gold)
    test, *other = (_sentences(file, encoding, profile, universal=universal) for file in files[1:])
    same_words = [sentence.tokens for sentence in gold] == [sentence.tokens for sentence in test]
    if universal and not (same_words or by_relation or other):
        measures = evaluation.evaluate_universal(gold, test)
        summary = {"sentences": len(gold), "words": measures["Words"].gold}
        headline = {key: measures[name].f1 for key, name in _HEADLINE.items()}
        return _render(format, summary | headline, {_SHARED_TASK: measures}, None)
    scores, *others = (evaluation.evaluate_attachment(gold, output) for output in (test, *other))
    figures, tables = scores.to_dict(), {"relations": scores.relations} if by_relation else {}
    if universal:
        with contextlib.suppress(
            InputError
        ):  # The same words, in multiword tokens that are spelled otherwise.
            tables[_SHARED_TASK] = evaluation.evaluate_universal(gold, test)
            figures["lemma_accuracy"] = tables[_SHARED_TASK]["Lemmas"].f1
    return _render(format, figures, tables, evaluation.compare(scores, others[0]) if others else None)


def _sentences(file: File, encoding: str | None, profile: str | None, *, universal: bool) -> list[Sentence]:
    if file.kind != "trees":
        return list(read_conllu(file.name, encoding=encoding, skip_invalid=file.skip_invalid))
    from headwise.trees.universal import to_universal

    trees = list(read_trees(file.name, encoding=encoding, skip_invalid=file.skip_invalid))
    rules = Profile.load(profile) if profile else profile_for(trees)
    sentences = (to_universal(tree, rules) if universal else to_sentence(tree, rules) for tree in trees)
    return [sentence for sentence in sentences if sentence.rows]


def _check_not_empty(sentences: Sized, file: File) -> None:
    if not len(sentences):
        raise InputError("there is no sentence to score: give the gold data first", source_name(file.name))


def _render(
    format: str,
    summary: Mapping[str, Any],
    tables: Mapping[str, Mapping[str, Counts]],
    comparison: Comparison | None,
) -> str:
    if format == "json":
        whole = dict(summary)
        for title, table in tables.items():
            whole[title] = {name: counts.to_dict() for name, counts in table.items()}
        if comparison:
            whole["comparison"] = comparison._asdict()
        return json.dumps(whole, indent=2, ensure_ascii=False)
    blocks = [[[_title(name), value] for name, value in summary.items() if name not in _LEFT_OUT_OF_TABLE]]
    for title, table in tables.items():
        heading = [_title(title), *map(_title, Counts().to_dict())]
        blocks.append([heading, *([name, *counts.to_dict().values()] for name, counts in table.items())])
    if comparison:
        p_value = f"{comparison.p_value:.4f}"
        blocks.append(
            [["Other output", comparison.second], ["Difference", comparison.difference], ["p", p_value]]
        )
    return "\n\n".join(map(as_table, blocks))


def _title(name: str) -> str:
    if name == _SHARED_TASK:
        return "CoNLL 2018"
    title = " ".join(word.upper() if word in _ABBREVIATIONS else word for word in name.split("_"))
    return title[0].upper() + title[1:]

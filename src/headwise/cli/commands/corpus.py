"""`headwise corpus`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import check_output, files_argument, open_output, output_option, refuse
from headwise.cli.groups import Group
from headwise.cli.inputs import reading_options
from headwise.cli.lexical_input import corpus_options, read_corpus
from headwise.cli.records import as_json, as_table, format_option, render
from headwise.cli.training import model_output_option
from headwise.errors import InputError
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.lexical.profiles import WordProfile

_MEASURES = ["log-likelihood", "t", "chi-square", "mutual-information", "frequency"]
_PARTS = ["noun", "name", "verb", "adjective", "adverb", "preposition", "pronoun"]
_CLASS_WORDS = 6  # shown of each class

min_count_option = click.option(
    "--min-count", type=click.IntRange(1), default=2, metavar="N", help="Leave out rarer pairs."
)


@click.group("corpus", cls=Group)
def command() -> None:
    """Draw word profiles, collocations and keywords from a corpus.

    A FILE is raw text, trees, CoNLL-U, a folder of them, or what `index` wrote. Raw text is tagged or parsed
    if the question needs it.
    """


@command.command()
@files_argument
@corpus_options
@model_output_option
def index(files: tuple[str, ...], output: str, **options: Any) -> None:
    """Parse a corpus once, and save it for the other commands."""
    check_output(output, [*files, options["model"]])
    corpus = read_corpus(files, "parse", options)
    corpus.save(output)
    click.echo(f"Wrote {output}, with {len(corpus):,} tokens.", err=True)


@command.command()
@click.argument("word")
@files_argument
@click.option("--pos", type=click.Choice(_PARTS), help="[default: the word's commonest]")
@click.option("--measure", type=click.Choice(_MEASURES), default=_MEASURES[0])
@click.option("--top", type=click.IntRange(1), default=5, metavar="N", help="Words for each relation.")
@min_count_option
@click.option("--examples", type=click.IntRange(0), default=1, metavar="N", help="Sentences for each row.")
@click.option("--pronouns", is_flag=True, help="List pronouns too.")
@click.option("--classes", metavar="FILE", help="Word classes, for a verb's selectional preferences.")
@click.option("--depth", type=click.IntRange(1), default=8, help="How many bits of a class to use.")
@format_option
@corpus_options
@output_option
def word(word: str, files: tuple[str, ...], format: str, output: str | None, **options: Any) -> None:
    """Show a word's typical subjects, objects, modifiers and frames, with examples.

    \b
    Try:  headwise corpus word open novels/ --pos verb
    """
    from headwise.classes import read_classes
    from headwise.lexical import word_profile

    with open_output(output, [*files, options["model"], options["classes"]]) as out:
        classes = None
        if options["classes"] is not None:
            classes = {
                name: bits[: options["depth"]] for name, bits in read_classes(options["classes"]).items()
            }
        chosen = {
            name: options[name] for name in ("pos", "measure", "top", "min_count", "examples", "pronouns")
        }
        profile = word_profile(read_corpus(files, "parse", options), word, classes=classes, **chosen)
        if format == "json":
            out.write(as_json(vars(profile)))
        elif format == "csv":
            header = ["section", "item", "frequency", "score", "example", "source"]
            out.write(render(format, header, list(_profile_rows(profile)), output))
        else:
            out.write(_profile_text(profile).encode())


def _profile_rows(profile: WordProfile) -> Iterator[list[Any]]:
    """A row for each example, or one if there is none."""
    rows: list[tuple[Any, ...]] = [
        (name, *collocate) for name, collocates in profile.relations.items() for collocate in collocates
    ]
    rows += [("frames", one.frame, one.frequency, one.share, one.examples) for one in profile.frames]
    for name, preferences in profile.preferences.items():
        rows += [
            (f"{name} classes", " ".join(words[:_CLASS_WORDS]), None, x, []) for _, x, words in preferences
        ]
    rows += [("similar", one.word, None, one.score, []) for one in profile.similar]
    for *cells, examples in rows:
        yield from ([*cells, *example] for example in examples or [(None, None)])


def _profile_text(profile: WordProfile) -> str:
    sections: dict[str, list[list[Any]]] = {}
    before: list[Any] = []
    for section, *cells, example, _ in _profile_rows(profile):
        repeated, before = [section, *cells] == before, [section, *cells]
        sections.setdefault(section, []).append([*([None] * 3 if repeated else cells), example])
    parts = [as_table([[f"{profile.word} ({profile.pos}), frequency {profile.frequency:,}"]])]
    parts += [f"{as_table([[name]])}\n{as_table(rows, '  ')}" for name, rows in sections.items()]
    return "\n\n".join(parts) + "\n"


@command.command("collocations")
@files_argument
@click.option("--measure", type=click.Choice([*_MEASURES, "spread"]), default=_MEASURES[0])
@click.option(
    "--window", type=click.IntRange(2, 64), metavar="N", help="Pairs within N tokens.  [default: 2]"
)
@click.option("--unordered", is_flag=True, help="Count both orders of a pair in the window as one.")
@click.option(
    "--pattern", multiple=True, metavar="TAGS", help='Phrases such as "A N"; "terms" is a set of seven.'
)
@click.option(
    "--relation", metavar="NAME", help="Pairs in a relation: subject, object, modifier, prep, all..."
)
@click.option("--word", metavar="W", help="Only what holds this word.")
@click.option("--versus", metavar="W", help="List the words that tell --word from this one.")
@click.option("--lemmas", is_flag=True, help="Count dictionary forms.")
@click.option("--stop-words", metavar="FILE", help="Words to leave out, with white space between them.")
@min_count_option
@click.option("--top", type=click.IntRange(0), default=50, metavar="N", help="How many rows; 0 for all.")
@format_option
@corpus_options
@output_option
def list_collocations(files: tuple[str, ...], format: str, output: str | None, **options: Any) -> None:
    """Rank the words that occur together.

    \b
    Examples:
      headwise corpus collocations novels/
      headwise corpus collocations novels/ --pattern terms --format csv -o terms.csv
      headwise corpus collocations novels.hw --relation modifier --word strong --versus powerful
    """
    from headwise.lexical import TERM_PATTERNS, collocations, contrast
    from headwise.text.files import read_lines

    patterns = [
        one for given in options["pattern"] for one in (TERM_PATTERNS if given == "terms" else [given])
    ]
    _check_collocation_options(options, patterns)
    relation, window, top = options["relation"], options["window"] or 2, options["top"] or None
    with open_output(output, [*files, options["model"], options["stop_words"]]) as out:
        stop_words = " ".join(read_lines(options["stop_words"])).split() if options["stop_words"] else []
        analysis = "parse" if relation is not None else "tags" if patterns or options["lemmas"] else "words"
        corpus = read_corpus(files, analysis, options)
        if options["versus"] is not None:
            told = contrast(
                corpus, options["word"], options["versus"], window=window, relation=relation, top=top
            )
            out.write(render(format, ["word", "score", "with_word", "with_versus"], told, output))
            return
        found = collocations(
            corpus,
            window=window,
            ordered=not options["unordered"],
            patterns=patterns or None,
            relation=relation,
            stop_words=stop_words,
            top=top,
            **{name: options[name] for name in ("measure", "word", "lemmas", "min_count")},
        )
        header = ["words", "score", "frequency"]
        header += ["link"] if patterns or relation else []
        header += ["offset", "spread"] if relation or window > 2 or options["unordered"] else []
        rows = [[getattr(one, name) for name in header] for one in found]
        if format != "json":
            rows = [[" ".join(words), *cells] for words, *cells in rows]
        out.write(render(format, header, rows, output))


def _check_collocation_options(options: dict[str, Any], patterns: list[str]) -> None:
    if (
        bool(options["window"] or options["unordered"]) + bool(patterns) + (options["relation"] is not None)
        > 1
    ):
        raise click.UsageError("give a window, patterns or a relation, but only one of them")
    if not all(2 <= len(pattern.split()) <= 8 for pattern in patterns):
        raise click.UsageError('a pattern is from 2 to 8 tags in one argument, as in --pattern "A N"')
    if options["versus"] is not None:
        if options["word"] is None:
            raise click.UsageError("--versus needs --word")
        others = ("pattern", "unordered", "lemmas", "stop_words")
        refuse({f"--{name.replace('_', '-')}": options[name] for name in others}, "--versus")


@command.command()
@click.argument("first")
@click.argument("second")
@click.option("--measure", type=click.Choice(["chi-square", "spearman"]), default="chi-square")
@click.option("--top", type=click.IntRange(0), default=10, metavar="N", help="Keywords of each; 0 for all.")
@format_option
@corpus_options
@output_option
def compare(
    first: str, second: str, measure: str, top: int, format: str, output: str | None, **options: Any
) -> None:
    """Measure how far apart two corpora are, and list the words that tell them apart.

    CSV holds the words alone.
    """
    from headwise.lexical import compare_corpora, keywords

    if first == second == "-":
        raise click.UsageError("only one corpus can come from standard input")
    with open_output(output, [first, second]) as out:
        a, b = (read_corpus([name], "words", options) for name in (first, second))
        marked = {"first": keywords(a, b, top=top or None), "second": keywords(b, a, top=top or None)}
        header = ["corpus", "word", "score", "frequency", "other_frequency", "ratio"]
        rows = [[side, *keyword] for side, found in marked.items() for keyword in found]
        if format == "csv":
            out.write(render(format, header, rows, output))
            return
        found = compare_corpora(a, b, measure)
        if format == "json":
            out.write(as_json({"measure": measure, **vars(found), "keywords": marked}))
            return
        distances = [
            [f"{measure}, samples of {found.sample_words:,} words", "mean", "deviation"],
            *(
                [name.replace("_", " "), *getattr(found, name)]
                for name in ("between", "within_first", "within_second")
            ),
        ]
        out.write(f"{as_table(distances)}\n\n".encode() + render(format, header, rows, output))


@command.command()
@files_argument
@click.option("--top", type=click.IntRange(0), default=20, metavar="N", help="How many words; 0 for all.")
@click.option("--min-count", type=click.IntRange(1), default=2, metavar="N", help="Leave out rarer words.")
@format_option
@reading_options()
@output_option
def terms(
    files: tuple[str, ...], top: int, min_count: int, format: str, reading: Reading, output: str | None
) -> None:
    """List the words that cluster in few documents, by residual IDF.

    Each file or record is a document.
    """
    from headwise.lexical import Corpus, term_distributions
    from headwise.reading import documents_of
    from headwise.storage.model_file import is_model_file

    with open_output(output, files) as out:
        if len(files) == 1 and os.path.isfile(files[0]) and is_model_file(files[0]):
            found = term_distributions(Corpus.load(files[0]), min_count=min_count)
        else:
            found = term_distributions(
                (own.text for own in documents_of(files, reading)), min_count=min_count
            )
        if found and found[0].documents == 1:
            raise InputError("there is only one document: give several files, a folder, or a file of records")
        header = ["word", "frequency", "document_frequency", "idf", "residual_idf"]
        rows = [[getattr(term, name) for name in header] for term in found[: top or None]]
        out.write(render(format, header, rows, output))

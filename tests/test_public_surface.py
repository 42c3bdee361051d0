"""public_surface.txt lists all that a release promises to keep. Run this file to write it again."""

import inspect
from importlib import import_module
from pathlib import Path
from types import GenericAlias

import click
import pytest

from headwise.cli.main import cli
from headwise.estimation import Smoother

LISTING = Path(__file__).with_name("public_surface.txt")
HEADER = (
    "# What programs may rely on. After a release, a line may gain optional arguments, and nothing may go."
)
PACKAGES = """
    headwise .classes .dependency .estimation .evaluation .grammars .hmm .lexical .lm .parsing .tagging .text
    .trees .integrations.dask .integrations.nltk .integrations.spacy
""".split()  # noqa: SIM905
# These come from `load`, `train` or the like, or are results: their constructors take internal objects.
NOT_CONSTRUCTED = """
    AttachmentScores Chunker Corpus DependencyParse DependencyParser Forest HindleRooth LanguageModel Lattice
    LexicalizedGrammar Node PPAttacher Parse Parser RankingScores Restorer Scores Sentence Smoother Spectrum
    TagScores Tagger Typist
""".split()  # noqa: SIM905
# These have no underscore only because other packages of headwise use them.
INTERNAL = {
    "Profile": {"complement_flags", "conjunct_flags", "is_empty", "trace_index"},
    "Sentence": {"from_batch"},
    "Smoother": {
        *("continuation", "fit", "flows", "needs_background", "needs_events", "needs_held_out", "nested"),
        *("rule", "spread"),
    },
}


def call(function):
    """The arguments and their defaults, without the annotations."""
    if not (inspect.isroutine(function) or inspect.isclass(function)) or isinstance(function, GenericAlias):
        return ""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that adds nothing to its base
        return ""
    kept = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature(kept))


def members(kind, listed):
    """The names that the class has from headwise, and that no class among `listed` gave it."""
    bases = [base for base in kind.__mro__ if base.__module__.startswith("headwise.")]
    names = {
        name for base in bases if base not in listed for name in (*vars(base), *inspect.get_annotations(base))
    }
    hidden = INTERNAL.get("Smoother" if issubclass(kind, Smoother) else kind.__name__, set())
    return sorted(name for name in names - hidden if not name.startswith("_"))


def python_lines():
    seen = {}
    for package in (import_module(name, "headwise") for name in PACKAGES):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if id(value) in seen:
                yield f"{path} = {seen[id(value)][0]}"
                continue
            yield path if name in NOT_CONSTRUCTED else path + call(value)
            if inspect.isclass(value) and not isinstance(value, GenericAlias):
                for member in members(value, [earlier for _, earlier in seen.values()]):
                    yield f"    .{member}{call(getattr(value, member, None))}"
            seen[id(value)] = path, value


def command_lines(command, path):
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_lines(command.get_command(context, name), f"{path} {name}")
        return
    yield " ".join([path, *(one.name.upper() for one in command.params if isinstance(one, click.Argument))])
    for option in (one for one in command.params if isinstance(one, click.Option)):
        choices = "|".join(getattr(option.type, "choices", ()))
        yield f"    {' '.join([*option.opts, *option.secondary_opts])} {choices}".rstrip()


def surface():
    return [HEADER, *python_lines(), *command_lines(cli, "headwise")]


def test_the_public_surface_is_the_listed_one():
    for extra in ("dask", "nltk", "spacy"):
        pytest.importorskip(extra)
    assert surface() == LISTING.read_text("utf-8").splitlines()


if __name__ == "__main__":
    LISTING.write_text("\n".join([*surface(), ""]), "utf-8")

"""public_surface.txt lists all that a release promises to keep. Run this file to write it again."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from types import GenericAlias

import click
import pytest

from headwise.cli.main import cli
from headwise.estimation import Smoother

LISTING = Path(__file__).with_name("public_surface.txt")
RELEASED = sorted((LISTING.parent / "compatibility" / "data").glob("surface-*.txt"))
HEADER = (
    "# What programs may rely on. After a release, a line may gain optional arguments, and nothing may go."
)
PACKAGES = """
    headwise .alignment .classes .dependency .documents .estimation .evaluation .grammars .hmm .lexical .lm
    .parsing .reading .tagging .text .trees .trees.search .trees.universal .words
    .integrations.dask .integrations.nltk .integrations.sklearn .integrations.spacy
""".split()  # noqa: SIM905
# These come from `load`, `train` or the like, or are results: their constructors take internal objects.
NOT_CONSTRUCTED = """
    Analyser AttachmentScores Bead Chunker Corpus Correction DependencyParse DependencyParser Document Extract
    Forest HindleRooth LanguageModel Lattice LexicalizedGrammar Match Mention Node Origin PPAttacher Parse
    Parser PatternError RankingScores Resolution Restorer Scores Sense SenseTagger Sentence Smoother Spectrum
    Speller Suspect TagScores Tagger TermDistribution TokenizedSentence Translation TriggerModel Typist
    WeightedGrammar
""".split()  # noqa: SIM905
# These have no underscore only because other packages of headwise, or NLTK, use them.
INTERNAL = {
    "NltkTagger": {"choose_tag"},
    "Origin": {"comments", "fields"},
    "Profile": {"complement_flags", "conjunct_flags", "is_empty", "trace_index"},
    "Sentence": {"from_batch"},
    "Smoother": {
        *("continuation", "fit", "flows", "needs_background", "needs_events", "needs_held_out", "nested"),
        *("rule", "spread"),
    },
}
UNLISTED = r"_.*|set_\w+_request"  # scikit-learn adds the latter to each estimator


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
    return sorted(name for name in names - hidden if not re.fullmatch(UNLISTED, name))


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
    for extra in ("dask", "nltk", "sklearn", "spacy"):
        pytest.importorskip(extra)
    assert surface() == LISTING.read_text("utf-8").splitlines()


def entries(listing):
    """Each name, member, command and option by its whole path, with its arguments or its choices."""
    found = {}
    for line in listing.read_text("utf-8").splitlines()[1:]:
        if not line.startswith(" "):
            owner, rest = re.fullmatch(r"(headwise[a-z ]+?(?= [A-Z]|$)|[\w.]+)(.*)", line).groups()
            found[owner] = rest
        else:
            name, rest = re.fullmatch(r" +(\.\w+|-\S+(?: -\S+)*)(.*)", line).groups()
            found[f"{owner} {name}"] = rest
    return found


def arguments(signature):
    """Those that go by position, and those that go only by name."""
    placed, _, named = re.sub(r"(^|, )\*(, |$)", "\n", signature[1:-1]).partition("\n")
    return [re.split(r", (?=\**[A-Za-z_]\w*(?:=|, |$))", part) if part else [] for part in (placed, named)]


def still_works(old, new):
    if not (old.startswith("(") and new.startswith("(")):
        if "|" in old:  # The choices may grow, or give way to any value.
            return not new or set(old.strip().split("|")) <= set(new.strip().split("|"))
        return not old or old == new
    (old_placed, old_named), (placed, named) = arguments(old), arguments(new)
    added = {*placed, *named} - {*old_placed, *old_named}
    kept = placed[: len(old_placed)] == old_placed and {*old_named} <= {*placed, *named}
    return kept and all("=" in one or one.startswith("*") for one in added)


@pytest.mark.parametrize(
    ("old", "new", "works"),
    [
        ("(a, *, b=1)", "(a, c=2, *, d=(), b=1)", True),
        ("(a, *, b=1)", "(a, *, b=2)", False),
        ("(a, b=1)", "(a, c=2, b=1)", False),
        ("(a)", "(a, *, b)", False),
        ("()", "", False),
        (" x|y", " y|z|x", True),
        (" x|y", " x|z", False),
    ],
)
def test_which_changes_break_a_caller(old, new, works):
    assert still_works(old, new) == works


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_lost(released):
    now = entries(LISTING)
    assert not [
        name for name, old in entries(released).items() if name not in now or not still_works(old, now[name])
    ]


if __name__ == "__main__":
    LISTING.write_text("\n".join([*surface(), ""]), "utf-8")

"""The shape of the source, as docs/architecture.md gives it."""

import re
from collections import defaultdict
from pathlib import Path

import headwise

ROOT = Path(headwise.__file__).parent
SOURCES = [path for path in sorted(ROOT.rglob("*")) if path.suffix in (".py", ".pyx", ".pxd")]
# A package imports only from the rows above its own.
ROWS = [
    "errors data",
    "_core",
    "storage",
    "text",
    "trees",
    "reading",
    "estimation spans hypergraph",
    "hmm grammars lm classes guide",
    "tagging",
    "parsing dependency",
    "evaluation lexical searching",
    "words documents alignment",
    "integrations",
    "cli",
    "__init__ __main__",
]
LEVELS = {package: level for level, row in enumerate(ROWS) for package in row.split()}
MOST_MODULES = 14  # about a dozen
IMPORT = re.compile(r"(?m)^\s*(?:from (headwise[\w.]*) c?import (\([^)]*\)|.*)|c?import (headwise\.[\w.]+))")


def package_of(path):
    return path.relative_to(ROOT).parts[0].removesuffix(".py")


def imported_packages(path):
    """Imports inside functions count too, and a name from `headwise` itself counts for its home."""
    for module, names, plain in IMPORT.findall(path.read_text("utf-8")):
        if module != "headwise":
            yield (module or plain).split(".")[1]
            continue
        for name in re.findall(r"\w+", re.sub(r"#.*| as \w+", "", names)):
            if name in LEVELS:
                yield name
            elif name != "__version__":
                yield getattr(headwise, name).__module__.split(".")[1]


def test_a_package_imports_only_from_the_rows_above_its_own():
    upward = [
        f"{path.relative_to(ROOT).as_posix()} imports {other}"
        for path in SOURCES
        for other in sorted(set(imported_packages(path)) - {package_of(path)})
        if LEVELS[other] >= LEVELS[package_of(path)]
    ]
    assert not upward


def test_only_the_command_line_knows_click():
    users = {
        package_of(p) for p in SOURCES if re.search(r"(?m)^\s*(import|from) click", p.read_text("utf-8"))
    }
    assert users == {"cli"}


def test_the_parser_and_its_trainer_are_no_circle():
    assert "headwise.parsing.parser" not in (ROOT / "parsing" / "training.py").read_text("utf-8")


def test_no_folder_hides_a_structure():
    modules = defaultdict(set)
    for path in SOURCES:
        modules[path.parent.relative_to(ROOT).as_posix()] |= {path.stem} - {"__init__"}
    crowded = {folder: len(names) for folder, names in modules.items() if len(names) > MOST_MODULES}
    assert not {folder: count for folder, count in crowded.items() if not folder.startswith("cli/commands")}

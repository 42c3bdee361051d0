"""Every public name explains itself, and the examples in docstrings run."""

import doctest
import inspect
import re
from importlib import import_module
from importlib.util import find_spec, resolve_name
from pathlib import Path

import pytest
from test_public_surface import NOT_CONSTRUCTED, PACKAGES, members

import headwise

ROOT = Path(headwise.__file__).parent
SOURCES = {
    ".".join(("headwise", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__"): path
    for path in sorted([*ROOT.rglob("*.py"), *ROOT.rglob("*.pyx")])
}


def imported(name):
    if name.startswith("headwise.integrations.") and not find_spec(extra := name.split(".")[2]):
        pytest.skip(f"{extra} is not installed")
    return import_module(name)


def public_objects(package):
    for name in package.__all__:
        value = getattr(package, name)
        if not getattr(value, "__module__", "").startswith("headwise."):
            continue  # a constant, or the name of a type
        if inspect.isroutine(value) or inspect.isclass(value):
            yield name, value
        for member in members(value, []) if inspect.isclass(value) else ():
            found = getattr(value, member, None)
            if inspect.isroutine(found) or isinstance(found, property):
                yield f"{name}.{member}", found


def unexplained(name, value):
    text = inspect.getdoc(value) or ""
    if not text or (inspect.isclass(value) and (not value.__doc__ or text.startswith(f"{name}("))):
        return ["no docstring"]
    if not callable(value) or name in NOT_CONSTRUCTED:
        return []
    if inspect.isclass(value):
        if not inspect.isfunction(own := vars(value).get("__init__")) or own.__code__.co_filename.startswith(
            "<"
        ):
            return []
        text += inspect.getdoc(own) or ""
    arguments = [one for one in inspect.signature(value).parameters if one != "self" and one[0] != "_"]
    listed = " ".join(re.findall(r"(?m)^[*\\\w]+(?:, [*\\\w]+)*(?= :|$)", text))
    return [one for one in arguments if not re.search(rf"\b{one}\b", listed)]


@pytest.mark.parametrize("package", [resolve_name(name, "headwise") for name in PACKAGES])
def test_every_public_name_has_a_docstring_with_its_arguments(package):
    objects = dict(public_objects(imported(package)))
    assert objects
    assert not {name: lacks for name, value in objects.items() if (lacks := unexplained(name, value))}


@pytest.mark.parametrize(
    "name", [name for name, path in SOURCES.items() if ">>> " in path.read_text("utf-8")]
)
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(imported(name), optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert result.attempted and not result.failed

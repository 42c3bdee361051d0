"""The manual's examples run, and its links, commands and options exist."""

import os
import re
import shutil
from importlib.util import find_spec

import pytest
from doc_examples import BLOCK, PAGES, ROOT, faults, refreshed
from test_public_surface import LISTING, entries

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
HAS_SHELL = shutil.which("bash") and os.name != "nt"
MISSING = [name for name in ("spacy", "dask", "sklearn", "scipy") if not find_spec(name)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    if "```console" in text and not HAS_SHELL:
        pytest.skip("the examples are for a Unix shell")
    monkeypatch.chdir(tmp_path)
    found = list(faults(text))
    for name in MISSING:
        if any(fault.crashed and name in fault.printed.lower() for fault in found):
            pytest.skip(f"the examples need {name}")
    assert not found, "\n".join(map(str, found))


@pytest.mark.skipif(not HAS_SHELL, reason="the examples are for a Unix shell")
def test_refreshing_rewrites_only_wrong_output():
    page = "```console\n$ echo a\n{}$ echo bc\nb...\n$ false\n```\n\n```pycon\n>>> 1 + 1\n{}\n```\n"
    stale = page.format("x\ny\n", "")
    found = list(faults(stale))
    assert [fault.crashed for fault in found] == [False, True, False]
    assert refreshed(stale, found) == page.format("a\n", "2\n")


def links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    return [(page.parent / target).resolve() for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)]


@each_page
def test_links_lead_somewhere(page):
    assert not [target for target in links(page) if not target.exists()]


def test_the_readme_lists_every_page():
    assert not {*PAGES} - {ROOT / "README.md", *links(ROOT / "README.md")}


@each_page
def test_commands_that_are_not_run_have_the_options_shown(page):
    """Those in tables and prose, and those that need a corpus or a cluster."""
    known = entries(LISTING)
    text = page.read_text("utf-8").replace("\\\n", " ")
    blocks = "\n".join(re.findall(r"(?ms)^```sh\n(.*?)^```$", text))
    spans = re.findall(r"`([^`\n]+)`", re.sub(r"(?s)```.*?```", "", text))
    for call in re.findall(r"(?m)(?:^|\| )(headwise [a-z][^|#\n]*)", "\n".join([blocks, *spans])):
        words = call.split()
        command = " ".join(words[: 2 if " ".join(words[:2]) in known else 3])
        names = {word for name in known if f"{name} ".startswith(f"{command} ") for word in name.split()}
        assert names, call
        assert {word for word in words if re.fullmatch(r"--?[a-z][\w-]*", word)} <= {*names, "--help"}, call

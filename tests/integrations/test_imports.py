import importlib
import subprocess
import sys

import pytest

from headwise.cli.main import run

HEAVY = {"spacy", "nltk", "dask", "distributed", "pandas", "torch", "transformers", "scipy", "click", "rich"}


def hide(monkeypatch, *packages):
    for name in list(sys.modules):
        if name.startswith(("headwise.integrations.", "headwise.cli.commands.parse.cluster")):
            monkeypatch.delitem(sys.modules, name)
        elif name.partition(".")[0] in packages:
            monkeypatch.setitem(sys.modules, name, None)
    for name in packages:
        monkeypatch.setitem(sys.modules, name, None)


def test_importing_and_parsing_load_no_extra():
    code = (
        "import sys, headwise; print(*sys.modules)\n"
        "headwise.Parser.load().parse('It works.').tree; print(*sys.modules)"
    )
    imported, parsed = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert not {"numpy", *HEAVY} & set(imported.split())
    assert "numpy" in parsed.split() and not HEAVY & set(parsed.split())


@pytest.mark.parametrize("extra", ["spacy", "nltk", "dask"])
def test_a_missing_extra_gives_the_command(extra, monkeypatch):
    hide(monkeypatch, extra)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        importlib.import_module(f"headwise.integrations.{extra}")


def test_a_missing_dask_gives_the_command_without_a_traceback(monkeypatch, capsys):
    hide(monkeypatch, "dask", "distributed")
    assert run(["parse", "--scheduler", ""]) == 1
    assert 'pip install ".[dask]"' in capsys.readouterr().err

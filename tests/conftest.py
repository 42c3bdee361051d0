import os
import subprocess
import sys
from pathlib import Path

import pytest
import toy
from hypothesis import settings

from headwise import Parser
from headwise.cli.main import run

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpora():
    """The folder of corpora that HEADWISE_DATA names."""
    folder = os.environ.get("HEADWISE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("HEADWISE_DATA does not name the folder of corpora")
    return Path(folder)


@pytest.fixture(scope="session")
def english():
    return Parser.load()


@pytest.fixture(scope="session")
def toy_model(tmp_path_factory):
    """The file of a tiny parser, which `headwise tag` takes too."""
    path = tmp_path_factory.mktemp("model") / "toy.hw"
    toy.parser().save(path)
    return path


@pytest.fixture(scope="session")
def headwise_cli():
    """Runs `headwise ARGUMENTS...` in a process of its own and checks its exit status."""

    def run(*arguments, stdin="", status=0):
        result = subprocess.run(
            [sys.executable, "-m", "headwise", *map(str, arguments)],
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            timeout=300,
        )
        result.stdout = result.stdout.decode().replace("\r\n", "\n")
        result.stderr = result.stderr.decode(errors="replace")
        assert result.returncode == status, result.stderr
        assert "Traceback" not in result.stderr
        return result

    return run


@pytest.fixture
def command(capsys):
    """Runs `headwise ARGUMENTS...` in this process, checks its exit status, and returns `.out` and `.err`."""

    def call(*arguments, status=0):
        found = run(list(map(str, arguments)))
        written = capsys.readouterr()
        assert found == status, written.err
        return written

    return call


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def write(contents, name="input"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return write


@pytest.fixture
def headwise(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process and a folder of its own, after writing the files given.

    It returns the output, or after a failure the message. `headwise.notices` is what went to standard error.
    """
    from headwise.cli.main import run

    monkeypatch.chdir(tmp_path)

    def call(line, status=0, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, "utf-8")
        found = run(line.split())
        out, err = capsys.readouterr()
        call.notices = err
        assert found == status, err
        return err if status else out

    return call

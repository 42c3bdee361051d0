import pytest
import toy

from headwise import Parser, Tagger
from headwise.cli.main import run


@pytest.fixture(scope="session", params=["counts", "guided"])
def parser(request):
    """A tiny parser of each design: one prunes with a coarse grammar, the other with a network."""
    return toy.parser() if request.param == "counts" else Parser(toy.guided_bundle())


@pytest.fixture(scope="session")
def tagger(parser):
    return Tagger(parser._model.bundle)


@pytest.fixture(scope="session")
def model(toy_model):
    return toy_model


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
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return write

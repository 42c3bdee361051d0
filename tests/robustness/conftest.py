import pytest
import toy

from headwise import Parser, Tagger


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

import pytest
import toy

from headwise import Parser


@pytest.fixture(scope="session")
def english():
    return Parser.load()


@pytest.fixture(scope="session")
def toy_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "toy.hw"
    toy.parser().save(path)
    return path

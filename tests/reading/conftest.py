import pytest

from headwise.reading import Reading, read_batches


@pytest.fixture
def sentences(saved):
    """Saves a file under a name, and returns its sentences, each as its tokens with spaces between."""

    def read(contents, name="input", **options):
        batches = read_batches(saved(contents, name), Reading(**options))
        return [" ".join(batch.tokens(i)) for batch in batches for i in range(len(batch))]

    return read

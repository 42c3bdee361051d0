import pytest

from headwise import InputError
from headwise.evaluation import average_precision


@pytest.mark.parametrize(
    ("relevant", "plain", "interpolated"),
    [([1, 2, 3, 4, 5], 1, 1), ([2, 3, 6, 7, 8], 0.5726, 0.6439), ([6, 7, 8, 9, 10], 0.3544, 0.5)],
)
def test_the_textbooks_rankings(relevant, plain, interpolated):
    assert average_precision(range(1, 11), relevant) == pytest.approx(plain, abs=5e-5)
    assert average_precision(range(1, 11), relevant, interpolated=True) == pytest.approx(
        interpolated, abs=5e-5
    )


def test_a_document_that_is_not_found_counts_as_zero():
    assert average_precision("ab", "az") == 0.5
    assert average_precision("ab", "az", interpolated=True) == pytest.approx(6 / 11)
    assert average_precision([], "a", interpolated=True) == 0


@pytest.mark.parametrize(
    ("ranking", "relevant", "message"), [("ab", "", "no document"), ("aa", "a", "twice")]
)
def test_what_has_no_score(ranking, relevant, message):
    with pytest.raises(InputError, match=message):
        average_precision(ranking, relevant)

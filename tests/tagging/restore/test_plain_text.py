import pytest

from headwise.errors import InputError
from headwise.tagging import Restorer

TEXT = "L'été, c'était à l'hôpital. Il a marché. Il marche à pied. Il a un développement.\n" * 3


@pytest.mark.parametrize(
    "training",
    [
        "l'/DET été/NOUN ,/PUNCT c'/PRON était/AUX à/ADP l'/DET hôpital/NOUN\n" * 3,
        "l'\tDET\nété\tNOUN\n,\tPUNCT\nc'\tPRON\nétait\tAUX\nà\tADP\nl'\tDET\nhôpital\tNOUN\n\n" * 3,
        TEXT,
        f"<html><body><p>{TEXT}</p></body></html>",
    ],
)
def test_words_after_an_elision(command, saved, tmp_path, training):
    command("train", "restorer", saved(training, "train"), "-o", tmp_path / "m.hw")
    restored = command("restore", "--model", tmp_path / "m.hw", saved("l'ete, c'etait a l'hopital\n")).out
    assert restored == "l'été, c'était à l'hôpital\n"


@pytest.mark.parametrize(
    "given", [TEXT, TEXT.splitlines(), [line.split() for line in TEXT.replace(".", " .\n").splitlines()]]
)
def test_context_decides_without_tags(given):
    assert (
        Restorer.train(given).restore_text("Il a marche. Il marche a pied.")
        == "Il a marché. Il marche à pied."
    )


def test_case_from_plain_text():
    restorer = Restorer.train("We saw Paris in May. They may see it. We may go in May.", "case")
    assert restorer.restore_text("they may see paris in may.") == "They may see Paris in May."


def test_a_broken_word_keeps_its_break():
    assert Restorer.train(TEXT).restore_text("un deve-\nloppement") == "un déve-\nloppement"


@pytest.mark.parametrize(("given", "message"), [("text.txt", "file name"), ([" "], "no text")])
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        Restorer.train(given)

"""However a file was saved, the commands give what they give for the clean one."""

import bz2
import gzip
import lzma
import re
import unicodedata

import pytest

SAMPLES = {
    "text": "The dog saw Zoë’s\ncafé. Dogs bark.\n\nShe slept.\n",
    "lines": "The dog saw Zoë’s café.\n\nDogs bark.\n",
    "tokens": "The dog saw Zoë ’s café .\n\nDogs bark .\n",
    "tagged": "Zoë/NN ’s/POS café/NN slept/VBD\n\nDogs/NNS bark/VBP\n",
    "trees": "( (S (NP (NN Zoë) (POS ’s) (NN café))\n  (VP (VBD slept))) )\n(S (NP (NNS Dogs)) (VP (VBP bark)))\n",
    "conllu": "# text = Zoë’s café\n1|Zoë’s|_|NOUN|NN|_|2|nmod|_|_\n2|café|_|NOUN|NN|_|0|root|_|_\n\n",
    "lattice": "VERSION=1.0\nI=0\nI=1\nI=2\nJ=0 S=0 E=1 W=Zoë’s a=-1\nJ=1 S=0 E=1 W=a a=-90\nJ=2 S=1 E=2 W=café\n",
    "columns": "Zoë|NN\n’s|POS\ncafé|NN\n\nDogs|NNS\n",
}
SAMPLES = {name: text.replace("|", "\t") for name, text in SAMPLES.items()}
WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}
CALLS = [("parse", input) for input in SAMPLES if input != "columns"]
CALLS += [("tag", input) for input in SAMPLES if input != "lattice"]


@pytest.mark.parametrize(("name", "input"), CALLS)
def test_every_way_of_saving_gives_the_clean_result(command, model, saved, name, input):
    def result(path):
        return command(name, "--model", model, "--input", input, "--format", "json", path).out

    clean = result(saved(SAMPLES[input]))
    assert "café" in clean
    for way, save in WAYS.items():
        assert result(saved(save(SAMPLES[input]))) == clean, way
    in_folder = saved(SAMPLES[input], "folder/input")
    assert re.sub(r"folder[/\\]+", "", result(in_folder.parent)) == clean


@pytest.mark.parametrize("input", ["trees", "conllu"])
def test_a_compressed_pipe_is_read_and_its_format_found(command, headwise_cli, model, saved, input):
    piped = headwise_cli("parse", "--model", model, stdin=gzip.compress(SAMPLES[input].encode("utf-16")))
    assert piped.stdout == command("parse", "--model", model, "--input", input, saved(SAMPLES[input])).out


def test_a_folder_is_read_in_name_order(command, model, saved):
    files = [saved(f"{word} slept.", f"folder/{word}") for word in ("b", "a", "c")]
    found = command("parse", "--model", model, files[0].parent).out
    assert found == command("parse", "--model", model, *sorted(files)).out


@pytest.mark.parametrize("name", ["parse", "tag"])
def test_a_guessed_encoding_is_announced_and_can_be_overridden(command, model, saved, name):
    path = saved("Собака спит.".encode("cp1251"))
    assert "--encoding" in command(name, "--model", model, path).err
    told = command(name, "--model", model, path, "--encoding", "cp1251")
    assert "Собака" in told.out and "--encoding" not in told.err
    assert "line 1" in command(name, "--model", model, path, "--encoding", "utf-8", status=1).err


def test_training_reads_the_same_files(command, saved, tmp_path):
    models = set()
    for save in str.encode, WAYS["UTF-16"], WAYS["decomposed"], WAYS["gzip"]:
        command("train", "parser", saved(save(SAMPLES["trees"])), "--kind", "model1", "-o", tmp_path / "m.hw")
        models.add((tmp_path / "m.hw").read_bytes())
    assert len(models) == 1

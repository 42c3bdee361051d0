"""A damaged model gives a clear exception, and never a crash or a wrong parse."""

import random
import subprocess
import sys
from pathlib import Path

import pytest
import toy

from headwise import ModelError, Parser, Tagger
from headwise.storage import model_from_bytes, model_to_bytes
from headwise.storage.model_file import FORMAT_VERSION


@pytest.fixture(scope="module")
def whole():
    return model_to_bytes(Parser.train(toy.TREES[:1], kind="model1")._model.bundle)


def test_every_cut_and_every_flipped_bit_is_noticed(whole):
    rng = random.Random(0)
    places = [*range(100), *rng.sample(range(len(whole)), 100), len(whole) - 1]
    for place in places:
        with pytest.raises(ModelError):
            model_from_bytes(whole[:place])
        for bit in range(8):
            with pytest.raises(ModelError):
                model_from_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])


def test_a_header_length_that_only_drops_padding_is_noticed():
    """The header is still JSON, and the checksum does not cover its length."""
    bundle = model_from_bytes(model_to_bytes(toy.guided_bundle()))
    for name in range(0, 64, 16):
        bundle.metadata["padding"] = "x" * name
        data = model_to_bytes(bundle)
        with pytest.raises(ModelError):
            model_from_bytes((int.from_bytes(data[:8], "little") - 8).to_bytes(8, "little") + data[8:])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], "checksum"),
        (lambda data: data.replace(b'"version":"%d"' % FORMAT_VERSION, b'"version":"9"'), "Upgrade headwise"),
        (lambda data: data.replace(b"\n", b"\r\n") + b"\r\n", "damaged|not a headwise model"),
        (lambda data: b"", "not a headwise model"),
        (lambda data: (toy.SAVED.parent.parent / "lm" / "data" / "lm-v1.hw").read_bytes(), "kind 'lm'"),
    ],
)
def test_the_error_names_the_file_and_the_cause(whole, command, saved, damage, message):
    path = saved(damage(whole), "mine.hw")
    for load in Parser.load, Tagger.load:
        with pytest.raises(ModelError, match=f"mine.hw.*({message})"):
            load(path)
    for name in "parse", "tag":
        result = command(name, "--model", path, saved("Dogs bark."), status=1)
        assert "mine.hw" in result.err and not result.out


@pytest.mark.skipif(sys.platform != "linux", reason="the fuzzer forks")
def test_the_first_cases_of_every_fuzz_target():
    script = Path(__file__).parents[2] / "scripts" / "fuzz.py"
    result = subprocess.run([sys.executable, script, "all", "--cases", "60"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert {line.split()[1] for line in result.stdout.splitlines()} == {"60"}

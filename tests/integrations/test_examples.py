import json
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import toy

from headwise import Parser

EXAMPLES = Path(__file__).parents[2] / "examples"
TEXT = "The old man fed the dog. She has written a letter. The dog\nslept."


def output(name, *arguments):
    return subprocess.check_output([sys.executable, EXAMPLES / name, *arguments], text=True).splitlines()


def test_noun_phrases(tmp_path):
    (tmp_path / "text").write_text(TEXT)
    assert output("noun_phrases.py", tmp_path / "text") == ["2\tthe dog", "1\tthe old man", "1\ta letter"]


def test_triples(tmp_path):
    (tmp_path / "text").write_text(TEXT)
    assert output("triples.py", tmp_path / "text") == ["man\tfed\tdog", "She\twritten\tletter"]


def test_retraining(tmp_path):
    (tmp_path / "trees").write_text("\n".join(map(str, toy.TREES[:7] * 4)))
    yours, bundled = output("retrain.py", tmp_path / "trees", tmp_path / "mine.hw")
    assert yours.startswith("yours: F1 ") and float(yours.split()[-1]) > 80
    assert bundled.startswith("bundled: F1 ") and float(bundled.split()[-1]) > 60
    assert Parser.load(tmp_path / "mine.hw").parse("Dogs bark.").tags == ["NNS", "VBP", "."]


def test_the_server(english):
    def post(body):
        connection = HTTPConnection(address, timeout=120)
        connection.request("POST", "/", body)
        with connection.getresponse() as response:
            return response.status, json.load(response)

    with subprocess.Popen([sys.executable, EXAMPLES / "server.py", "0"], stdout=subprocess.PIPE) as server:
        try:
            address = urlsplit(server.stdout.readline().decode()).netloc
            assert address.startswith("127.0.0.1:")
            status, answer = post(TEXT.encode())
            assert (status, [one["tree"] for one in answer]) == (
                200,
                list(map(str, english.parse_text(TEXT))),
            )
            assert post(b"\xff")[0] == 400
        finally:
            server.terminate()

"""What the parser's benchmarks share: the corpora, a cache outside the repository, and timing a process."""

import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

from headwise import Parser, read_trees
from headwise.text.escapes import escape_token
from headwise.trees import Profile, normalise

DATA = Path(os.environ["HEADWISE_DATA"])
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "headwise" / "benchmarks"
CACHE.mkdir(parents=True, exist_ok=True)
HEADWISE = [sys.executable, "-m", "headwise"]
PRESETS = ("fast", "default", "accurate")

# A child's peak memory starts from its parent's, so a small process stands between the benchmark and it.
_METER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=open(sys.argv[1], "w"), flush=True)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    output: str
    processor_seconds: float
    wall_seconds: float
    megabytes: float


def run(command, text=""):
    with tempfile.NamedTemporaryFile("r") as report, tempfile.TemporaryFile() as source:
        source.write(text.encode())
        source.seek(0)
        start = time.perf_counter()
        metered = [sys.executable, "-S", "-c", _METER, report.name, *map(str, command)]
        done = subprocess.run(metered, stdin=source, capture_output=True)
        wall = time.perf_counter() - start
        if done.returncode:
            sys.exit(f"{command} failed:\n{done.stderr.decode()}")
        seconds, peak = map(float, report.read().split())
    return Run(done.stdout.decode(), seconds, wall, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def run_headwise(*arguments):
    """The processor seconds and the peak megabytes of one command."""
    done = run([*HEADWISE, *arguments])
    return done.processor_seconds, done.megabytes


@cache
def treebank(name):
    """The trees that have words, as the treebank writes them."""
    return [tree for tree in read_trees(DATA / name) if normalise(tree, Profile.load()).children]


@cache
def sentences(name):
    return [list(map(escape_token, normalise(tree, Profile.load()).leaves())) for tree in treebank(name)]


def token_lines(token_lists):
    return "".join(" ".join(tokens) + "\n" for tokens in token_lists)


def trained(kind):
    """Train on MASC with the command line. Returns the model's path and the run."""
    path = CACHE / f"{kind}.hw"
    return path, run([*HEADWISE, "train", "parser", DATA / "masc/train.mrg", "--kind", kind, "-o", path])


def with_engine(parser, preset, network):
    """The same model under settings that no user can choose, to show what one part of it does alone."""
    from headwise.parsing.engine import Engine

    changed = Parser(parser._model.bundle, parser.preset)
    changed._engine = Engine(changed._model, preset, network)
    return changed

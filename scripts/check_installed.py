"""Checks an installed headwise, with nothing but its own dependencies. Every wheel is tested with this."""

import importlib
import importlib.metadata
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import headwise

SENTENCE = "The cat sat on the mat."
TIMED_IMPORT = "import time; t = time.process_time(); import headwise; print(time.process_time() - t)"


def output(*command, stdin=""):
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, text=True, check=True).stdout


def main():
    package = Path(headwise.__file__).parent
    assert not package.is_relative_to(Path(__file__).resolve().parent.parent / "src"), "this is the checkout"
    assert importlib.metadata.version("headwise") == headwise.__version__

    for name in ("py.typed", "parsing/compiled.pxd", "data/NOTICE"):
        assert Path(headwise.get_include(), "headwise", name).is_file(), f"{name} is missing"
    for stub in package.rglob("*.pyi"):
        importlib.import_module(".".join(stub.relative_to(package.parent).with_suffix("").parts))

    command = shutil.which("headwise", path=sysconfig.get_path("scripts"))
    for preset in ("fast", "default", "accurate"):
        tree = headwise.Tree.from_string(output(command, "parse", "--preset", preset, stdin=SENTENCE))
        assert ["the", "mat"] in [phrase.leaves() for phrase in tree.subtrees("NP")], tree
    assert headwise.Parser.train([tree] * 6).parse(SENTENCE).tree == tree
    assert headwise.Tagger.load().tag(["The", "dog", "slept", "."]) == ["DT", "NN", "VBD", "."]

    seconds = min(float(output(sys.executable, "-c", TIMED_IMPORT)) for _ in range(3))
    assert seconds < 0.15, f"import headwise took {seconds:.3f} s"
    print(f"headwise works from {package}, and imports in {1000 * seconds:.0f} ms")


if __name__ == "__main__":
    main()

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
HEAVY_IMPORTS = "import sys, headwise; print(*{'numpy', 'click', 'rich'} & sys.modules.keys())"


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

    assert not output(sys.executable, "-c", HEAVY_IMPORTS).strip(), "import headwise loads too much"
    print(f"headwise works from {package}")


if __name__ == "__main__":
    main()

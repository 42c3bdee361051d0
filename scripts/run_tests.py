"""Sets up .venv, builds headwise in place and runs the tests. Arguments go to pytest.

A second run compiles only what has changed. In a new .venv, HEADWISE_WHEEL=FILE tests that wheel instead.
PyTorch is not installed: the tests that train a guide run once the extra `guide` is in .venv.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if sys.platform == "win32" else "bin")
PYTHON = str(PROGRAMS / "python")
# These lag behind a new Python, and compiling them takes long or fails.
NEVER_COMPILED = "spacy,thinc,blis,scipy,scikit-learn,pandas,pyarrow,hmmlearn"


def install(*arguments: str) -> bool:
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", "--disable-pip-version-check"]
    return subprocess.call([*pip, *arguments]) == 0


def install_headwise(extra: str, *options: str) -> bool:
    wheel = os.environ.get("HEADWISE_WHEEL")
    package = [f"{wheel}[{extra}]"] if wheel else ["--no-build-isolation", "--editable", f".[{extra}]"]
    return install(*options, *package)


def main() -> int:
    os.chdir(ROOT)
    if not shutil.which("pip", path=PROGRAMS):
        venv.create(PROGRAMS.parent, with_pip=True, symlinks=sys.platform != "win32")
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"

    print("Installing and building. The first time, this takes a few minutes.", file=sys.stderr)
    if not install("setuptools>=77", "Cython>=3.3,<4"):
        return 1
    if not install_headwise("test", "--only-binary", NEVER_COMPILED):
        print("Trying without spaCy, Dask and the other optional packages.", file=sys.stderr)
        if not install_headwise("test-core"):
            return 1
    return subprocess.call([PYTHON, "-m", "pytest", "-rsfE", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())

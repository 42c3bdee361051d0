#!/usr/bin/env bash
# Runs a command on a build with bounds checks, AddressSanitizer and UBSan. Needs Linux and GCC.
#
#   scripts/checked.sh                                 the tests of the modules that are checked
#   scripts/checked.sh python scripts/fuzz.py parser   any other command
#
# The build is a copy of the package, outside the working tree, and only what has changed is built again.
#   HEADWISE_CHECKED_DIR   where it is kept
#   HEADWISE_CHECKED_ALL   1 checks every extension. Otherwise only the parser's engines and the readers of tokens
#                          and trees are, and the rest are taken from the headwise that `python` has.
set -euo pipefail
cd "$(dirname "$0")/.."
copy=${HEADWISE_CHECKED_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/headwise/checked-$(pwd | cksum | cut -d' ' -f1)}
mkdir -p "$copy"
copy=$(cd "$copy" && pwd)

build() {
    python - "$copy" <<'PYTHON' || return
import filecmp
import importlib.util
import os
import shutil
import sys
from pathlib import Path

# Modules that share an arena must all be here, as only a checked one lifts the guards of what it allocates.
CHECKED = ["guide/*", "parsing/chart/*", "parsing/coarse/*", "spans/*", "text/_packing.*", "trees/formats/*"]
PACKAGE = Path("src", "headwise")


def sources(root):
    files = (path for path in (root / PACKAGE).rglob("*") if path.is_file())
    return {path.relative_to(root) for path in files if path.suffix not in (".so", ".pyc", ".c")}


def already_built(source):
    installed = importlib.util.find_spec("headwise")
    if not installed or os.environ.get("HEADWISE_CHECKED_ALL") == "1" or any(map(source.match, CHECKED)):
        return None
    module = Path(installed.origin).parent / source.relative_to(PACKAGE).with_suffix(".abi3.so")
    return module if module.exists() else None


copy = Path(sys.argv[1])
borrowed = {name: module for name in PACKAGE.rglob("*.pyx") if (module := already_built(name))}
wanted = sources(Path()) - borrowed.keys()
for module in (copy / PACKAGE).rglob("*.so"):
    module.unlink()
for name in sources(copy) - wanted:
    (copy / name).unlink()
for name in [Path("setup.py"), *wanted]:
    if not (copy / name).exists() or not filecmp.cmp(name, copy / name, shallow=False):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).unlink(missing_ok=True)  # A running process may have the old model mapped.
        shutil.copyfile(name, copy / name)
for name, module in borrowed.items():
    shutil.copy(module, copy / name.parent)
PYTHON
    # Python's own flags make signed overflow wrap, which would hide it from UBSan.
    cd "$copy" && HEADWISE_CHECKED=1 CFLAGS="-DNDEBUG -fno-wrapv" python setup.py build_ext --inplace
}
(flock 9 && build) 9>"$copy/lock" >"$copy/build.log" 2>&1 || { tail -n 40 "$copy/build.log" >&2; exit 1; }

export PYTHONPATH="$copy/src${PYTHONPATH:+:$PYTHONPATH}"
# Python itself is not instrumented, so the sanitizer's library has to come first. It needs C++'s beside it.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)"
export LD_PRELOAD
export PYTHONMALLOC=malloc  # Otherwise small objects share blocks, and an overrun of one goes unseen.
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:abort_on_error=1:malloc_context_size=2
export UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1
python -c 'import headwise, sys; sys.exit(not headwise.__file__.startswith(sys.argv[1]))' "$copy" ||
    { echo "checked.sh: Python finds another headwise before the one in $copy" >&2; exit 1; }

if (($#)); then
    exec "$@"
fi
# Reports go to file descriptor 2, which pytest must leave alone if they are to outlive the process.
# Training a guide is left out, as its time goes to PyTorch.
tests=(tests/{guide,parsing/chart,parsing/coarse,trees/formats} tests/robustness/test_odd_sentences.py)
[ "${HEADWISE_CHECKED_ALL:-}" != 1 ] || tests=(tests --ignore=tests/{integrations,test_docs.py})
exec python -m pytest -q --capture=sys -p no:cacheprovider --ignore=tests/guide/test_training.py "${tests[@]}"

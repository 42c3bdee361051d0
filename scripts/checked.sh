#!/usr/bin/env bash
# Runs a command on a build with bounds checks, AddressSanitizer and UBSan. Needs Linux and GCC.
#
#   scripts/checked.sh                                 the core's tests
#   scripts/checked.sh python scripts/fuzz.py parser   any other command
#
# The build is a copy of the package, outside the working tree, and only what has changed is built again.
#   HEADWISE_CHECKED_DIR   where it is kept
#   HEADWISE_CHECKED_ALL   1 builds every extension, not only those that the core needs
set -euo pipefail
cd "$(dirname "$0")/.."
copy=${HEADWISE_CHECKED_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/headwise/checked-$(pwd | cksum | cut -d' ' -f1)}
mkdir -p "$copy"
copy=$(cd "$copy" && pwd)

build() {
    python - "$copy" <<'PYTHON' || return
import filecmp
import os
import shutil
import sys
from pathlib import Path

OUTSIDE_THE_CORE = ["dependency/*.pyx", "lm/*.pyx", "lexical/*.pyx", "integrations/*.pyx"]
OUTSIDE_THE_CORE += ["grammars/_chart.pyx", "hypergraph/_refine.pyx"]


def sources(root):
    files = (path for path in (root / "src" / "headwise").rglob("*") if path.is_file())
    return {path.relative_to(root) for path in files if path.suffix not in (".so", ".pyc", ".c")}


copy = Path(sys.argv[1])
left_out = [] if os.environ.get("HEADWISE_CHECKED_ALL") == "1" else OUTSIDE_THE_CORE
wanted = {name for name in sources(Path()) if not any(map(name.match, left_out))}
for name in sources(copy) - wanted:
    (copy / name).unlink()
for name in [Path("setup.py"), *wanted]:
    if not (copy / name).exists() or not filecmp.cmp(name, copy / name, shallow=False):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).unlink(missing_ok=True)  # A running process may have the old model mapped.
        shutil.copyfile(name, copy / name)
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
exec python -m pytest -q --capture=sys -p no:cacheprovider --ignore=tests/guide/test_training.py \
    tests/{estimation,guide,parsing,storage,tagging,text,trees}

# shellcheck shell=bash
# What the scripts for other platforms share. Each runs on Linux x86-64, and needs rsync, micromamba, and a
# `python` of 3.11 or later that has headwise, Cython and setuptools. Only what has changed is built again.
#
#   HEADWISE_PLATFORMS_DIR   where the builds and the other Pythons are kept; build/platforms by default
#   HEADWISE_OPTIMISE        as in setup.py; remove a platform's `lib` folder after changing it
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
work=$(realpath -m "${HEADWISE_PLATFORMS_DIR:-build/platforms}")
version=$(python -c 'import sys; print(f"3.{sys.version_info.minor}")')
TEST_PACKAGES=(numpy click rich pytest hypothesis conllu nltk)

# start NAME: makes the platform's folder, $here, and goes to a copy of the checkout. All platforms share the copy
# and the C that Cython writes there. Files are compared by content, so that an unchanged one keeps its date.
start() {
    here=$work/$1
    mkdir -p "$here" "$work/tree"
    flock "$work/lock" rsync -rc --delete --exclude=.git --exclude-from=.gitignore ./ "$work/tree"
    cd "$work/tree"
}

# logged COMMAND: shows its output only if it fails.
logged() { "$@" >"$here/log" 2>&1 || { tail -n 40 "$here/log" >&2; exit 1; }; }

# fetch_python CONDA_PLATFORM [MICROMAMBA OPTIONS]: into $here/python.
fetch_python() {
    [ -d "$here/python/include" ] ||
        micromamba create -q -y --no-pyc -p "$here/python" -c conda-forge --platform "$@" "python=$version"
}

# fetch_packages PIP_ARGUMENTS: what the tests need, into $here/site.
fetch_packages() {
    [ -d "$here/site/pytest" ] || python -m pip install --quiet --no-compile --disable-pip-version-check \
        --target "$here/site" --only-binary :all: "${TEST_PACKAGES[@]}" "$@"
}

# zig_cc TARGET: prints the command of a compiler. Unless told not to, Zig adds UBSan at -O0.
zig_cc() { echo "$(python -c 'import ziglang; print(*ziglang.__path__)')/zig cc -target $1 -fno-sanitize=undefined"; }

# build COMPILER INCLUDE [LINKER OPTIONS]: runs setup.py, and leaves the whole package in $here/lib.
build() {
    CC=$1 CPPFLAGS="-I$2" LDSHARED="$1 -shared ${3:-}" \
        logged python setup.py build_ext --build-lib "$here/lib" --build-temp "$here/objects"
    rsync -rc --delete --exclude-from=.gitignore src/headwise "$here/lib"
    echo "Built for ${here##*/}."
}

# check PYTHON [PYTEST ARGUMENTS]: compares that Python's output with this machine's, then runs the tests there.
check() {
    rm -rf "$here/expected" "$here/found"
    python scripts/platforms/outputs.py "$here/expected"
    "$1" scripts/platforms/outputs.py "$here/found"
    diff -r "$here/expected" "$here/found" | cut -c -300 | head -n 20
    echo "The $(cat "$here"/found/* | wc -c) bytes of output equal those of Linux x86-64."
    [ "${2:-}" = --no-tests ] || "$1" -m pytest -q -rsfE -o "cache_dir=$here/pytest" "${@:2}"
}

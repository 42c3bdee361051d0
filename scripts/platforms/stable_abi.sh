#!/usr/bin/env bash
# Builds one abi3 wheel with this machine's `python`, and installs it for another CPython. There it compares the
# output with this machine's and runs the tests. See common.sh.
#
#   scripts/platforms/stable_abi.sh VERSION [--no-tests | PYTEST ARGUMENTS]
# shellcheck source=scripts/platforms/common.sh
source "$(dirname "$0")/common.sh"
version=${1:?usage: stable_abi.sh VERSION [--no-tests | PYTEST ARGUMENTS]}
start "abi3-$version"
fetch_python linux-64 pip

rm -rf "$here/dist"
[ ! -d build/abi3 ] || find build/abi3/lib* -type f ! -name '*.so' -delete  # Some may have left the checkout.
logged python -m pip wheel --no-build-isolation --no-deps --wheel-dir "$here/dist" .
wheel=$(echo "$here"/dist/*-abi3-*.whl)

other_python() { PYTHONPATH='' "$here/python/bin/python" "$@"; }
logged other_python -m pip uninstall --yes headwise
logged other_python -m pip install --no-compile "${wheel}[test-core]" Cython setuptools
other_python scripts/check_installed.py
check other_python "${@:2}"

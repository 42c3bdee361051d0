#!/usr/bin/env bash
# Compiles and links for macOS on arm64, with Zig's Clang: pip install ziglang. Nothing is run. See common.sh.
# shellcheck source=scripts/platforms/common.sh
source "$(dirname "$0")/common.sh"
start macos
fetch_python osx-arm64 --no-deps
build "$(zig_cc aarch64-macos.11.0)" "$here/python/include/python$version" "-undefined dynamic_lookup"

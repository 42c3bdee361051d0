#!/usr/bin/env bash
# Compiles and links for Linux x86-64 with musl, with Zig's Clang: pip install ziglang. Nothing is run.
# The headers are this machine's Python's. See common.sh.
# shellcheck source=scripts/platforms/common.sh
source "$(dirname "$0")/common.sh"
start musl
build "$(zig_cc x86_64-linux-musl)" "$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')"

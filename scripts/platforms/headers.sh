#!/usr/bin/env bash
# Compiles the hand-written C for other platforms, in seconds, with Zig's Clang: pip install ziglang
set -euo pipefail
cd "$(dirname "$0")/../.."
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
for target in x86_64-windows-gnu x86_64-macos aarch64-macos aarch64-linux-gnu x86_64-linux-musl; do
    python -m ziglang cc -target "$target" -std=c11 -O0 -g0 -fno-sanitize=undefined -Isrc \
        -Wall -Wvla -Wpointer-arith -Werror -Wno-unused-function -Wno-pass-failed \
        -include src/headwise/parsing/coarse/states.h -c scripts/check_kernels.c -o "$folder/kernels.o"
    echo "The headers compile for $target."
done

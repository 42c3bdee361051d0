#!/usr/bin/env bash
# Checks that the vector kernels give the same bits here and, under emulation, with VNNI and on two ARM processors.
# On Debian: apt-get install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user libsimde-dev
# CC and ARM_CC name other compilers, such as "clang" and "clang --target=aarch64-linux-gnu".
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
flags=(-std=c11 -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Werror=vla -Isrc)
read -ra native <<<"${CC:-cc}"
read -ra arm <<<"${ARM_CC:-aarch64-linux-gnu-gcc}"

"${native[@]}" "${flags[@]}" scripts/check_kernels.c -lm -o "$folder/native"
"${native[@]}" "${flags[@]}" -O1 -w -Wno-psabi -mavx2 -DSIMD_EMULATED scripts/check_kernels.c -lm -o "$folder/vnni"
"${arm[@]}" "${flags[@]}" -static scripts/check_kernels.c -lm -o "$folder/arm"
# As for Apple's processors, which are known at compile time to have the dot product.
"${arm[@]}" "${flags[@]}" -static -march=armv8.2-a+dotprod scripts/check_kernels.c -lm -o "$folder/dotprod"

"$folder/native" | tee "$folder/native.txt"
"$folder/vnni" | tee "$folder/vnni.txt"
qemu-aarch64 -cpu cortex-a53 "$folder/arm" | tee "$folder/old.txt"
qemu-aarch64 -cpu neoverse-n1 "$folder/arm" | tee "$folder/new.txt"
qemu-aarch64 -cpu neoverse-n1 "$folder/dotprod" | tee "$folder/known.txt"

fail() { echo "$1" >&2; exit 1; }
[ "$(tail -n 1 "$folder/old.txt" | cut -d' ' -f2)" = neon ] || fail "a Cortex-A53 should choose neon"
grep -q neon-dotprod "$folder/new.txt" || fail "a Neoverse N1 should choose neon-dotprod"
[ "$(cut -d' ' -f1 "$folder"/*.txt | sort -u | wc -l)" -eq 1 ] || fail "the machines disagree"
echo "All versions agree."

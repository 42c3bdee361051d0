#!/usr/bin/env bash
# Builds for Windows x86-64 with MinGW. Under Wine, compares the output with this machine's and runs the tests.
# Arguments go to pytest, unless the first is --no-tests. See common.sh.
# On Debian: apt-get install --no-install-recommends rsync wine wine64 gcc-mingw-w64-x86-64-win32
# shellcheck source=scripts/platforms/common.sh
source "$(dirname "$0")/common.sh"
start windows
fetch_python win-64
# Later versions of safetensors need a DLL that Wine 8 lacks.
fetch_packages --platform win_amd64 colorama safetensors==0.4.2

# Python uses the universal C runtime. GCC cannot align the stack for AVX on Windows, so moves must not need it.
x86_64-w64-mingw32-gcc -dumpspecs | sed s/-lmsvcrt/-lucrt/g >"$here/ucrt.specs"
compiler="x86_64-w64-mingw32-gcc -specs=$here/ucrt.specs -D_UCRT -D__MSVCRT_VERSION__=0xE00 -DMS_WIN64"
build "$compiler -Wa,-muse-unaligned-vector-move" "$here/python/include" "-static-libgcc $here/python/python3.dll"
find "$here/lib" -name '*.abi3.so' | while read -r module; do ln -f "$module" "${module%.abi3.so}.pyd"; done

# numpy aborts with Wine's own C runtime.
export WINEPREFIX=$here/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=;ucrtbase=n,b"
[ -d "$WINEPREFIX" ] || { wineboot -i && wine winecfg -v win10; }

# Under Wine, Python dies at start-up if a standard stream is a Unix file, so all three are pipes.
windows_python() {
    : | LC_ALL=C.UTF-8 PYTHONPATH="Z:$here/lib;Z:$here/site" wine "$here/python/python.exe" "$@" 2>&1 | cat
}
check windows_python "$@"

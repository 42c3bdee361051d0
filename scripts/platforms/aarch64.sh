#!/usr/bin/env bash
# Builds for Linux aarch64. Under qemu-user, compares the output with this machine's and runs the tests.
# Arguments go to pytest, unless the first is --no-tests. QEMU_CPU names the processor. See common.sh.
# On Debian: apt-get install rsync qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
# shellcheck source=scripts/platforms/common.sh
source "$(dirname "$0")/common.sh"
start aarch64
fetch_python linux-aarch64
fetch_packages --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 safetensors
build aarch64-linux-gnu-gcc "$here/python/include/python$version"

# The launcher passes itself off as sys.executable, so that the processes that tests start are emulated too.
bin=$here/python/bin
cat >"$bin/emulated" <<LAUNCHER
#!/bin/sh
exec qemu-aarch64 -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=$here/python/lib" -0 "\$0" "$bin/python$version" "\$@"
LAUNCHER
printf '#!/bin/sh\nexec "%s" -m headwise "$@"\n' "$bin/emulated" >"$bin/headwise"
chmod +x "$bin/emulated" "$bin/headwise"

arm_python() { QEMU_CPU=${QEMU_CPU:-neoverse-n1} PYTHONPATH=$here/lib:$here/site "$bin/emulated" "$@"; }
check arm_python "$@"

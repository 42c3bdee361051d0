"""Builds every .pyx under src/. HEADWISE_CHECKED=1 adds bounds checks, AddressSanitizer and UBSan."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("HEADWISE_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
if sys.platform == "win32":
    COMPILE = ["/O2", "/std:c11"]
else:
    # Fused multiply-adds round differently, which would make results depend on the processor.
    COMPILE = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    COMPILE += ["-O1", "-g1", *SANITIZERS] if CHECKED else ["-O3", "-g0"]


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["src"],
        depends=[header.as_posix() for header in sorted(source.parent.glob("*.h"))],
        extra_compile_args=COMPILE,
        extra_link_args=SANITIZERS if CHECKED else [],
    )


if __name__ == "__main__":
    base = "build/checked" if CHECKED else "build"
    setup(
        ext_modules=cythonize(
            [extension(source) for source in sorted(Path("src").rglob("*.pyx"))],
            build_dir=f"{base}/cython",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
            nthreads=os.cpu_count() or 1,
        ),
        options={"build": {"build_base": base}, "build_ext": {"parallel": os.cpu_count()}},
    )

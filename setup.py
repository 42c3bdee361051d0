"""Builds every .pyx under src/. HEADWISE_CHECKED=1 adds bounds checks, AddressSanitizer and UBSan."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("HEADWISE_CHECKED") == "1"
BASE = "build/checked" if CHECKED else "build"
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
    COMPILE = ["/O2", "/std:c11", "/utf-8"]
else:
    # Fused multiply-adds round differently, which would make results depend on the processor.
    COMPILE = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    COMPILE += ["-O1", "-g1", *SANITIZERS] if CHECKED else ["-O3", "-g0"]

# Cython's memoryview and function types are compiled once, into this module, rather than into each.
UTILITIES = Path("src/headwise/_cyutility.c")
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
JOBS = min(CORES, 16)


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["src"],
        depends=[header.as_posix() for header in sorted(Path("src").rglob("*.h"))],
        extra_compile_args=COMPILE,
        extra_link_args=SANITIZERS if CHECKED else [],
        # Left unnamed, glibc's exp and log are bound to their oldest and slowest versions.
        libraries=[] if sys.platform == "win32" else ["m"],
    )


class BuildExtensions(build_ext):
    """Runs Cython only when something is to be compiled, and not for metadata or an sdist."""

    def run(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir=f"{BASE}/cython-shared",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=extension(UTILITIES).name,
            nthreads=JOBS if JOBS > 1 else 0,
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
        self.parallel = self.parallel or JOBS
        given = self.build_lib
        if self.editable_mode:  # It is given a temporary folder, in which nothing is ever up to date.
            self.build_lib = f"{BASE}/editable"
        super().run()
        self.build_lib = given


if __name__ == "__main__":
    setup(
        ext_modules=[extension(source) for source in [UTILITIES, *sorted(Path("src").rglob("*.pyx"))]],
        package_dir={"": "src"},
        cmdclass={"build_ext": BuildExtensions},
        options={"build": {"build_base": BASE}},
    )

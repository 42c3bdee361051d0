"""Builds every .pyx under src/.

HEADWISE_STABLE_ABI=0   builds for this version of Python alone, which 3.10 always needs
HEADWISE_OPTIMISE=N     gives GCC or Clang -ON in place of -O3, or of a checked build's -O1
HEADWISE_CHECKED=1      adds bounds checks, AddressSanitizer and UBSan
"""

import os
import sys
import sysconfig
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("HEADWISE_CHECKED") == "1"
# Buffers, which every memoryview needs, joined the stable ABI in 3.11.
STABLE_ABI = (
    os.environ.get("HEADWISE_STABLE_ABI") != "0"
    and sys.implementation.name == "cpython"
    and sys.version_info >= (3, 11)
    and not sysconfig.get_config_var("Py_GIL_DISABLED")
)
# A wheel takes all that it finds in the build's folder, so each kind of build has its own.
BASE = "build/checked" if CHECKED else "build/abi3" if STABLE_ABI else "build"
TRANSLATED = "build/checked/cython-shared" if CHECKED else "build/cython-shared"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
# Fused multiply-adds round differently, which would make results depend on the processor.
MSVC_FLAGS = ["/O2", "/fp:precise", "/std:c11", "/utf-8"]
GCC_FLAGS = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
GCC_FLAGS += [f"-O{os.environ.get('HEADWISE_OPTIMISE', 1 if CHECKED else 3)}"]
GCC_FLAGS += ["-g1", *SANITIZERS] if CHECKED else ["-g0"]

# Cython's memoryview and function types are compiled once, into this module, rather than into each.
UTILITIES = Path("src/headwise/_cyutility.c")
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
JOBS = min(CORES, 16)


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["src"],
        define_macros=[("Py_LIMITED_API", hex(sys.hexversion & 0xFFFF0000))] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )


def headers_for(source: str) -> list[str]:
    """Our headers include each other, so a module that names one is taken to depend on all."""
    headers, text = sorted(Path("src").rglob("*.h")), Path(source).read_text("utf-8")
    return [header.as_posix() for header in headers] if any(f'{h.name}"' in text for h in headers) else []


class BuildExtensions(build_ext):
    """Runs Cython only when something is to be compiled, and not for metadata or an sdist."""

    def run(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir=TRANSLATED,
            include_path=["src"],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=extension(UTILITIES).name,
            nthreads=JOBS if JOBS > 1 else 0,
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
            module.depends = headers_for(module.sources[0])
        self.parallel = self.parallel or JOBS
        given = self.build_lib
        if self.editable_mode:  # It is given a temporary folder, in which nothing is ever up to date.
            self.build_lib = f"{BASE}/editable"
        if self.inplace:
            self.remove_other_builds()
        super().run()
        self.build_lib = given

    def build_extension(self, module: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            module.extra_compile_args = MSVC_FLAGS
        else:
            module.extra_compile_args = GCC_FLAGS
            module.extra_link_args = SANITIZERS if CHECKED else []
            # Left unnamed, glibc's exp and log are bound to their oldest and slowest versions.
            module.libraries = ["m"]
        super().build_extension(module)

    def remove_other_builds(self) -> None:
        """Python would import a stale module that was built for its own version before a new abi3 one."""
        for module in self.extensions:
            stem = Path("src", *module.name.split("."))
            for other in (stem.with_suffix(suffix) for suffix in EXTENSION_SUFFIXES):
                if other.name != Path(self.get_ext_filename(module.name)).name:
                    other.unlink(missing_ok=True)


if __name__ == "__main__":
    setup(
        ext_modules=[extension(source) for source in [UTILITIES, *sorted(Path("src").rglob("*.pyx"))]],
        package_dir={"": "src"},
        cmdclass={"build_ext": BuildExtensions},
        options={
            "build": {"build_base": BASE},
            "bdist_wheel": {"py_limited_api": f"cp3{sys.version_info.minor}"} if STABLE_ABI else {},
        },
    )

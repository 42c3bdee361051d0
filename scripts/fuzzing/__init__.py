"""The fuzzer's targets, a module for each family. `fuzz.py` finds these two names in any module here:

    TARGETS = {"name": function(rng, path)}          one case; it may write at `path`
    MODELS = {"kind": function(rng, path, words)}    loads and uses a damaged model of that kind

A target that needs slow preparation may be listed in `PREPARE = {"name": function()}`, to run once.
"""

import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

TESTS = Path(__file__).parents[2] / "tests"
sys.path.insert(0, str(TESTS))  # for `toy`


def gathered(name):
    """The dictionaries of this name in all the modules, as one."""
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    return {key: value for module in modules for key, value in getattr(module, name, {}).items()}

"""Builds the example where headwise and Cython are installed: python setup.py build_ext --inplace"""

from Cython.Build import cythonize
from setuptools import setup

import headwise

setup(ext_modules=cythonize("*.pyx", include_path=[headwise.get_include()], language_level=3))

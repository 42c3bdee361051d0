name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

jobs:
  full:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: bash .ci/run

  # No PyTorch here, so the tests that train a guide are skipped.
  dependencies:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - python: "3.10"
            packages: >-
              numpy==1.24.0 click==8.1.0 rich==13.0.0 spacy==3.7.0 scipy==1.10.0 nltk==3.8
              dask[distributed,dataframe]==2024.1.0
          - python: "3.x"
            packages: numpy scipy nltk
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: echo "$PACKAGES" | xargs pip install ".[test-core]" Cython setuptools
        env:
          PACKAGES: ${{ matrix.packages }}
      - run: python -m pytest -q --ignore tests/test_docs.py

  # The README's command, as a user of each system would give it.
  systems:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04-arm, macos-15, windows-2025]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python scripts/run_tests.py -q

  kernels:
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v6
      - run: sudo apt-get update
      - run: sudo apt-get install -y gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user libsimde-dev
      - run: bash scripts/check_kernels.sh

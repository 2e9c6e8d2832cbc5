# This workflow has not been run. The project has been tested only on Linux, with .ci/run, so the
# first runs on macOS and Windows may find faults.
name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      # Many tests write their own inputs without naming an encoding. The product always names
      # one, which tests/flows/test_portability.py checks.
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11" # the version for which constraints.txt was made
          cache: pip
          cache-dependency-path: constraints.txt
      # The Makefile needs a POSIX shell, so its steps are repeated here.
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - name: Lint
        if: runner.os == 'Linux'
        run: ruff check . && ruff format --check . && mypy && lint-imports --no-cache
      # The tests include a strict build of the manual. Those that need real data, Chromium, R or
      # POSIX signals skip where these are absent, and say so.
      - run: python -m pytest -n 2 --dist worksteal

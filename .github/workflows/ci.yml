name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  regenerate:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: reports-${{ matrix.python }}
          path: |
            scratch/rebuilt/reports
            scratch/rebuilt/results

  # The tests that need no make, browser or POSIX, and a whole report in a folder whose name has spaces and accents.
  library:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
          cache: pip
      - run: python -m pip install --requirement requirements.txt
      - run: python -m pip install --no-deps --no-build-isolation --editable .
      - run: >-
          python -m pytest -n 2 --dist loadfile tests/model tests/kernels tests/estimation tests/simulation
          tests/timeseries tests/experiments/policy tests/experiments/scenarios
      - run: cowles init "modèle à essayer"
      - run: cowles report "modèle à essayer/model.toml" --out "modèle à essayer/report"

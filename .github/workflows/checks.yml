name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    name: ${{ matrix.command }} (${{ matrix.os }}, Python ${{ matrix.python }})
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11"]
        command: [install.py test --all, install.py bundle]
        include:
          - { os: ubuntu-latest, python: "3.13", command: install.py test }
          - { os: ubuntu-latest, python: "3.11", command: install.py test --reworded }
          - { os: ubuntu-latest, python: "3.11", command: versions.py lowest }
          - { os: ubuntu-latest, python: "3.11", command: versions.py mosek }
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: sudo python3 packaging/install.py libraries
      - run: python packaging/${{ matrix.command }}
      - name: Style and types
        if: runner.os == 'Linux' && matrix.python == '3.11' && matrix.command == 'install.py test --all'
        run: |
          .venv/bin/ruff check .
          .venv/bin/ruff format --check .
          .venv/bin/mypy
      # An artifact would lose the links and the modes of loose files.
      - if: matrix.command == 'install.py bundle'
        run: tar -czf qkdgui.tar.gz -C dist qkdgui
      - if: matrix.command == 'install.py bundle'
        uses: actions/upload-artifact@v7
        with:
          name: qkdgui-${{ runner.os }}
          path: qkdgui.tar.gz

name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    strategy:
      fail-fast: false
      matrix:
        script: [.ci/run, .ci/platforms]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The API check reads the releases.
      - run: rustup default 1.95.0
      - run: ${{ matrix.script }}

name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  CARGO_INCREMENTAL: "0"

jobs:
  # Everything in .ci/run, on lavapipe and SwiftShader.
  linux:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: |
          apt-get update
          apt-get install --yes python3-venv python3-dev nodejs npm
          rustup component add clippy rustfmt
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: .ci/run

  # Direct3D 12 on Microsoft's software adapter, WARP, and Metal on the runner's virtual GPU.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: windows-latest, backend: dx12 }
          - { system: macos-latest, backend: metal }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    env:
      WGPU_BACKEND: ${{ matrix.backend }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal
      - run: cargo +1.95 test --locked --no-fail-fast
      - if: ${{ !cancelled() }}
        run: cargo +1.95 run --locked -- doctor

name: Release

# A tag such as v1.2.3 drafts a release. A run by hand only keeps the files as artifacts.
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The Linux builds run in manylinux containers, so that they need only glibc 2.28.
          - { system: ubuntu-24.04, target: x86_64-unknown-linux-gnu, container: quay.io/pypa/manylinux_2_28_x86_64 }
          - { system: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu, container: quay.io/pypa/manylinux_2_28_aarch64 }
          - { system: macos-15, target: aarch64-apple-darwin }
          - { system: macos-15-intel, target: x86_64-apple-darwin }
          - { system: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.system }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - if: ${{ matrix.container }}
        run: echo /opt/python/cp312-cp312/bin >> "$GITHUB_PATH"
      - if: ${{ !matrix.container }}
        uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: "1.95"

      - name: Build the wheel
        run: |
          python -m pip install 'maturin>=1.9.4,<2'
          python -m maturin build --release --out dist

      - name: Build the archive
        env:
          NAME: quartica-${{ github.ref_type == 'tag' && github.ref_name || github.sha }}-${{ matrix.target }}
          PROGRAM: ${{ runner.os == 'Windows' && 'quartica.exe' || 'quartica' }}
          FORMAT: ${{ runner.os == 'Windows' && 'zip' || 'gztar' }}
        run: |
          cargo build --locked --release
          mkdir "$NAME"
          cp -R "target/release/$PROGRAM" README.md LICENSE-APACHE LICENSE-MIT docs scenes "$NAME"
          python -c 'import shutil, sys; shutil.make_archive("dist/" + sys.argv[1], sys.argv[2], base_dir=sys.argv[1])' \
              "$NAME" "$FORMAT"

      - name: Check that both draw the same picture
        env:
          QUARTICA_BACKEND: cpu
        run: |
          python -m pip install dist/*.whl
          python -c 'import quartica; quartica.render("scenes/rings.pov", size=160).save("wheel.png")'
          target/release/quartica render scenes/rings.pov --size 160 -o archive.png
          quartica compare wheel.png archive.png

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum -- quartica-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes quartica-* SHA256SUMS

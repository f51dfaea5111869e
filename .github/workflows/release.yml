# Builds and checks the installers. A tag such as v0.2.0 also drafts a release that holds them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # The Linux application needs a C library as new as its builder's, so that one is old on purpose.
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install ".[cluster,package]"

      - name: Install Qt's libraries and the tools of the check
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y binutils xvfb xdotool xclip calculix-ccx \
            $(python -c "from relan_gui.ui.main import DEBIAN_PACKAGES; print(DEBIAN_PACKAGES)")
      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - run: python packaging/build.py

      - name: Install, check and remove
        if: runner.os == 'Linux'
        run: |
          sudo apt-get install -y ./dist/*.deb
          python packaging/check_app.py /opt/relan-gui
          sudo apt-get remove -y relan-gui
      - name: Install, check and remove
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $app = "$env:LOCALAPPDATA\Programs\relan-gui"
          Start-Process (Get-Item dist\*-setup.exe).FullName /S -Wait
          python packaging/check_app.py $app
          if ($LASTEXITCODE) { exit $LASTEXITCODE }
          Start-Process "$app\uninstall-relan-gui.exe" /S -Wait
          if (Test-Path "$app\relan.exe") { throw "The uninstaller left the program." }
      - name: Check
        if: runner.os == 'macOS'
        run: |
          python packaging/check_app.py dist/relan-gui
          dist/relan-gui.app/Contents/MacOS/relan selftest

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ runner.os }}
          if-no-files-found: error
          path: |
            dist/*.deb
            dist/*.tar.xz
            dist/*-setup.exe
            dist/*.zip
            dist/*.dmg

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum relan-gui* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes relan-gui* SHA256SUMS

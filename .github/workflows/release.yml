# Builds and tries both installers. A tag such as v1.2.3 also drafts a release with them.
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
  windows:
    runs-on: windows-2022
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the tools
        run: |
          python -m pip install ".[build]"
          choco install nsis --yes --no-progress
          echo 'C:\Program Files (x86)\NSIS' >>"$GITHUB_PATH"

      # Code signing: install your signing tool and its credentials here. Then set the repository's
      # variable BALLAST_SIGN to a command that signs the file named after it. It is run on both
      # executables, the uninstaller and the installer. Without it nothing is signed.

      - name: Build
        run: packaging/build-windows
        env:
          BALLAST_SIGN: ${{ vars.BALLAST_SIGN }}
      - name: Install and validate
        shell: pwsh
        run: |
          Start-Process (Get-Item dist/Ballast-*-setup.exe).FullName /S -Wait
          & "$env:LOCALAPPDATA/Programs/Ballast/ballast.exe" validate --excel dist/validation-windows.xlsx
      - uses: actions/upload-artifact@v4
        with:
          name: windows
          if-no-files-found: error
          path: |
            dist/*-setup.exe
            dist/validation-windows.xlsx

  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the tools
        run: |
          sudo apt-get update
          xargs sudo apt-get install --yes --no-install-recommends <packaging/linux/packages.txt
          python -m pip install ".[build]" pytest pytest-qt
      - name: Build
        run: packaging/build-deb
      - name: Try the frozen program
        run: python -m pytest packaging
      - name: Install and validate
        run: |
          sudo apt-get install --yes ./dist/*.deb
          /usr/bin/ballast validate --excel dist/validation-linux.xlsx
      - uses: actions/upload-artifact@v4
        with:
          name: linux
          if-no-files-found: error
          path: |
            dist/*.deb
            dist/validation-linux.xlsx

  release:
    if: github.ref_type == 'tag'
    needs: [windows, linux]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        run: |
          test -f "Ballast-${GITHUB_REF_NAME#v}-setup.exe" # the tag is the program's version
          sha256sum -- * >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --generate-notes -- *
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}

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
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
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
      - name: Install for one user, validate, open the window and uninstall
        shell: pwsh
        run: packaging/windows/try.ps1 CurrentUser "$env:LOCALAPPDATA/Programs/Ballast"
      - name: The same for all users
        shell: pwsh
        run: packaging/windows/try.ps1 AllUsers "$env:ProgramFiles/Ballast"
      - uses: actions/upload-artifact@v7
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
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install the tools
        run: |
          sudo apt-get update
          xargs sudo apt-get install --yes --no-install-recommends <packaging/linux/packages.txt
          python -m pip install ".[build]" odfdo pytest pytest-qt
      - name: Build
        run: packaging/build-deb
      - name: Try the frozen program
        run: python -m pytest packaging
      - name: Install and validate
        run: |
          sudo apt-get install --yes ./dist/*.deb xauth
          /usr/bin/ballast validate --excel dist/validation-linux.xlsx
      - name: Open the window
        run: |
          xvfb-run timeout 120 sh -c '/usr/bin/ballast klein-1993 &
            until xdotool search --onlyvisible --name "[Kk]lein.*Ballast"; do sleep 1; done'
      - uses: actions/upload-artifact@v7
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
      - uses: actions/download-artifact@v8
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

"""LibreOffice, as a spreadsheet that owes nothing to our code."""

import shutil
import subprocess

import pytest


def recalculate(files, into, saved_as="xlsx"):
    """Saves each file in another folder, working out the formulas that have no value."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(into.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", saved_as, "--outdir", into]
    subprocess.run([*command, *files], check=True, capture_output=True, timeout=900)

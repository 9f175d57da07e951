"""Installs `docs` inside the package as its manual, which `pyproject.toml` cannot say."""

from setuptools import find_packages, setup

MANUAL = "ballast.resources.manual"

setup(packages=[*find_packages(include=["ballast*"]), MANUAL], package_dir={MANUAL: "docs"})

"""Installs `docs` inside the package as its manual, which `pyproject.toml` cannot say."""

from setuptools import find_namespace_packages, setup

MANUAL = "ballast.resources.manual"

packages = find_namespace_packages(include=["ballast*"])
setup(packages=[*packages, MANUAL], package_dir={MANUAL: "docs"})

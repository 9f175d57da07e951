"""Gathers the licences of what the frozen program includes."""

import json
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

import qt_notices

_HERE = Path(__file__).parent
_NOTICE = re.compile(r"licen[cs]e|copying|notice", re.I)
_ABOUT = """\
Ballast is under the MIT licence, in Ballast.txt. It includes the software below, unchanged. The
licence texts that came with each are in the folder of its name.

Qt, PySide6 and Shiboken6 are used under the GNU Lesser General Public License, version 3
(LGPL-3.0.txt, which builds on GPL-3.0.txt). They are separate files in _internal, which you may
replace with your own builds. The Qt Project publishes their source at https://download.qt.io.
The notices of others' code within Qt are in Qt-third-party.txt, and that of the ICU library, which
Qt brings with it on Linux, in ICU.txt.

"""

Part = tuple[str, str, str, list[Path]]
"""A name, its version, its licence in a few words, and the files that give that in full."""


def _key(path: object) -> str:
    return os.path.normcase(os.path.normpath(str(path)))


def _terms(about: metadata.PackageMetadata) -> str:
    classes = [c.rpartition(":: ")[2] for c in about.get_all("Classifier", []) if "License :" in c]
    stated = about.get("License-Expression") or ", ".join(classes) or about.get("License", "")
    return stated.partition("\n")[0] or "its package states no licence"


def _libraries(included: set[str]) -> Iterator[Part]:
    for library in metadata.distributions():
        files = [Path(str(file.locate())) for file in library.files or ()]
        if library.name != "ballast" and any(_key(file) in included for file in files):
            texts = [
                file
                for file in files
                if _NOTICE.search(file.name) and file.suffix not in (".py", ".pyc", ".hpp")
            ]
            yield library.name, library.version, _terms(library.metadata), texts


def _python(included: set[str]) -> Iterator[Part]:
    base = Path(sys.base_prefix)
    texts = [*base.glob("LICENSE*"), *Path(sysconfig.get_path("stdlib")).glob("LICENSE*")]
    yield "Python", sys.version.split()[0], "PSF-2.0", texts
    # conda's Python has its C libraries as packages of their own.
    for record in base.glob("conda-meta/*.json"):
        about = json.loads(record.read_text("utf-8"))
        used = (_key(base / file) in included for file in about["files"] if file.endswith(".dll"))
        if about["name"] != "python" and any(used):
            texts = list(Path(about["extracted_package_dir"]).glob("info/licenses/*"))
            yield about["name"], about["version"], about["license"], texts


def write(folder: Path, sources: Iterable[str]) -> None:
    """`sources` are the files that went into the program."""
    qt = metadata.version("PySide6-Essentials")
    if not qt_notices.NOTICES.read_text("utf-8").startswith(qt_notices.heading(qt)):
        raise SystemExit(f"{qt_notices.NOTICES} is not for Qt {qt}. Remake it with qt_notices.py.")
    included = set(map(_key, sources))
    shutil.copytree(_HERE / "licences", folder)
    shutil.copyfile(_HERE.parent / "LICENSE", folder / "Ballast.txt")
    lines = set()
    for name, version, terms, texts in (*_python(included), *_libraries(included)):
        lines.add(f"{name} {version}: {terms}\n")
        for text in filter(Path.is_file, texts):
            (folder / name).mkdir(exist_ok=True)
            target = folder / name / text.name
            for parent in text.parents:  # a library can have several files of the same name
                if target.exists():
                    target = target.with_name(f"{parent.name}-{target.name}")
            shutil.copyfile(text, target)
    (folder / "README.txt").write_text(_ABOUT + "".join(sorted(lines, key=str.lower)), "utf-8")

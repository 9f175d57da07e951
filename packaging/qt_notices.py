"""Remakes licences/Qt-third-party.txt: `python packaging/qt_notices.py VERSION SOURCE...`.

Qt includes others' code, and PySide6's wheels leave out the notices that go with it. Give the
unpacked source of qtbase and qtsvg, in which each such part has a qt_attribution.json.
"""

import json
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

NOTICES = Path(__file__).parent / "licences" / "Qt-third-party.txt"
_MODULES = {"qtcore", "qtdbus", "qtgui", "qtopengl", "qtsvg", "qtwidgets"}
_NOT_SHIPPED = re.compile(r"android|cmake|cocoa|examples|gradle|tests|wasm|wayland")
_RULE = "=" * 100
_ABOUT = """\
Qt's libraries and plug-ins, as Ballast includes them, contain the software below. Some of it is
only in the Windows or the Linux program.

This software is based in part on the work of the Independent JPEG Group, and of the FreeType Team.
"""


def heading(version: str) -> str:
    """The first line of the notices for any patch of a release of Qt."""
    return f"Third-party notices of Qt {'.'.join(version.split('.')[:2])}\n"


def _listed(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else value


def _parts(source: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    for path in sorted(source.rglob("qt_attribution.json")):
        found = json.loads(path.read_text("utf-8"), strict=False)
        for part in found if isinstance(found, list) else [found]:
            shipped = part["QDocModule"] in _MODULES and "libs" in part.get("QtParts", ["libs"])
            if shipped and not _NOT_SHIPPED.search(path.relative_to(source).as_posix()):
                yield path.parent, part


def _notice(source: Path, folder: Path, part: dict[str, Any]) -> str:
    owners = _listed(part.get("Copyright", []))
    if "CopyrightFile" in part:
        owners = [(folder / part["CopyrightFile"]).read_text("utf-8").strip()]
    names = _listed(part.get("LicenseFiles") or part.get("LicenseFile", []))
    standard = re.split(r" (?:AND|OR|WITH) ", part["LicenseId"])
    files = [folder / n for n in names] or [source / "LICENSES" / f"{n}.txt" for n in standard]
    texts = [file.read_text("utf-8").strip("\n") for file in files]
    title = f"{_RULE}\n{part['Name']}\nLicence: {part['License']}"
    return "\n\n".join([title, "\n".join(owners), *texts]) + "\n"


def write(version: str, sources: Sequence[Path]) -> None:
    notices = [_notice(source, *part) for source in sources for part in _parts(source)]
    NOTICES.write_text("\n".join([heading(version), _ABOUT, *notices]), "utf-8")


if __name__ == "__main__":
    write(sys.argv[1], [Path(word) for word in sys.argv[2:]])

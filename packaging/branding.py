"""The icon and version details of the Windows executables."""

import struct
from pathlib import Path

from PyInstaller.utils.win32 import versioninfo as info
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

_SIZES = (16, 24, 32, 48, 64, 256)


def _png(drawing: Path, size: int) -> bytes:
    image, buffer = QImage(size, size, QImage.Format.Format_ARGB32), QBuffer()
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(drawing)).render(painter)
    image.save(buffer, "PNG")
    return bytes(buffer.data().data())


def write_icon(drawing: Path, target: Path) -> str:
    """Qt can write only one size to an icon file. The format is a table of pictures, then each."""
    pictures = [_png(drawing, size) for size in _SIZES]
    table, offset = struct.pack("<3H", 0, 1, len(pictures)), 6 + 16 * len(pictures)
    for size, picture in zip(_SIZES, pictures, strict=True):
        table += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), offset)
        offset += len(picture)
    target.write_bytes(table + b"".join(pictures))
    return str(target)


def details(name: str, version: str) -> info.VSVersionInfo:
    numbers = (*map(int, version.split(".")), 0)
    words = {
        "FileDescription": "Ballast",
        "FileVersion": version,
        "LegalCopyright": "MIT licence",
        "OriginalFilename": f"{name}.exe",
        "ProductName": "Ballast",
        "ProductVersion": version,
    }
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in words.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [0x0409, 0x04B0])])
    return info.VSVersionInfo(
        info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table]), language]
    )

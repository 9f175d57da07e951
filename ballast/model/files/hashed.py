"""Reads a large file and finds its SHA-256 in the same pass."""

import hashlib
import io
from pathlib import Path
from typing import TYPE_CHECKING

from ballast.model.files.access import reading

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class HashedFile(io.RawIOBase):
    """The file is open only during each read, so a reading that is paused does not lock it."""

    def __init__(self, path: Path, start: bytes, digest: "hashlib._Hash") -> None:
        """`start` is what has been read of it already. The whole file is added to `digest`."""
        self._path, self._start, self._digest = path, start, digest
        self.position = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        room = memoryview(buffer)
        content = self._start[self.position : self.position + len(room)]
        if not content:
            with reading(self._path) as stream:
                stream.seek(self.position)
                content = stream.read(len(room))
        room[: len(content)] = content
        self._digest.update(content)
        self.position += len(content)
        return len(content)

"""The finished blocks of a run, saved on disk until it ends, so that it can be resumed."""

import contextlib
import hashlib
import re
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from ballast.model.core.errors import InputError
from ballast.model.core.version import VERSION
from ballast.model.files.archive import read_archive, write_archive
from ballast.model.files.drafts import draft_in
from ballast.model.rates.scenarios import Positions
from ballast.model.runs.blocks import Block, Task

WRITE_SECONDS = 5.0
"""How often blocks are written, and so the most work that a crash can lose."""
RETENTION_DAYS = 30

_SUFFIX = ".ballast-blocks"
_OWN_FILE = re.compile(r"[0-9a-f]{32}-\d+" + _SUFFIX)


class Checkpoint:
    """Saves blocks by pass. A pass is one task done on some of a case's scenarios.

    A pass is named by a hash of all that its numbers depend on, so that blocks from other inputs
    are never taken for its own.
    """

    def __init__(self, folder: Path, *, keep: bool = False) -> None:
        """With `keep`, a finished run's blocks stay until `discard` is called."""
        self._folder = folder
        self._keep = keep
        self._study_hash = ""
        self._unwritten: dict[str, tuple[int, list[Block]]] = {}
        self._passes: set[str] = set()
        self._written = time.monotonic()
        self._lock = threading.Lock()  # two cases may run at once
        self.resumed = 0
        """How many scenarios were not projected again."""
        self.notices: list[str] = []

    def check_folder(self) -> None:
        """Makes it, and refuses one in which no block could be saved."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with draft_in(self._folder):
                pass
        except FileExistsError:
            raise InputError(str(self._folder), "is a file, not a folder") from None
        except OSError as error:
            cause = f"the run's progress cannot be saved in this folder: {error.strerror}"
            raise InputError(str(self._folder), cause) from None

    def pass_name(self, case: str, provenance: str, task: Task, positions: Positions) -> str:
        which = positions if isinstance(positions, range) else positions.tobytes()
        identity = (VERSION, self._study_hash, case, provenance, tuple(task), which)
        return hashlib.sha256(repr(identity).encode()).hexdigest()[:32]

    def _path(self, name: str, first: int) -> Path:
        return self._folder / f"{name}-{first}{_SUFFIX}"

    def _notice(self, words: str) -> None:
        if words not in self.notices:
            self.notices.append(words)

    def load(self, name: str) -> list[Block]:
        """The pass's blocks, from its first scenario to the first gap."""
        with self._lock:
            self._passes.add(name)
            self._unwritten.pop(name, None)  # screening may make the same pass twice
        blocks, first = [], 0
        with contextlib.suppress(OSError):
            while (path := self._path(name, first)).exists():
                try:
                    record, arrays = read_archive(path)
                    block = Block.of_arrays(arrays)
                    if record != [name, first] or not len(block.outcomes):
                        raise ValueError
                except (KeyError, ValueError):
                    self._notice("Part of the unfinished run was damaged, and was run again.")
                    break
                blocks.append(block)
                first += len(block.outcomes)
        return blocks

    def add(self, name: str, first: int, block: Block) -> None:
        with self._lock:
            self._unwritten.setdefault(name, (first, []))[1].append(block)
            if time.monotonic() - self._written >= WRITE_SECONDS:
                self._write()

    def _write(self) -> None:
        unwritten, self._unwritten = self._unwritten, {}
        try:
            for name, (first, blocks) in unwritten.items():
                self._folder.mkdir(parents=True, exist_ok=True)
                whole = Block.joined(blocks, sum(len(block.outcomes) for block in blocks))
                write_archive(self._path(name, first), [name, first], whole.arrays())
        except (OSError, InputError) as error:
            cause = error.cause if isinstance(error, InputError) else error.strerror
            self._notice(f"The run's progress could not be saved in {self._folder}: {cause}.")
        self._written = time.monotonic()

    @contextlib.contextmanager
    def recording(self, study_hash: str) -> Iterator[None]:
        """Wraps a run. Its blocks are written if it is stopped."""
        self._study_hash = study_hash
        try:
            yield
        except BaseException:
            self._write()
            raise
        if self._keep:
            self._write()
        else:
            self.discard()

    def discard(self) -> None:
        """Deletes this run's blocks, and any old ones."""
        self._unwritten.clear()
        too_old = time.time() - RETENTION_DAYS * 86_400
        for path in self._folder.glob(f"*{_SUFFIX}"):
            with contextlib.suppress(OSError):
                ended = path.name[:32] in self._passes or path.stat().st_mtime < too_old
                if ended and _OWN_FILE.fullmatch(path.name):
                    path.unlink()

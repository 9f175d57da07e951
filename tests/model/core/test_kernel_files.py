import os
import time

from numba.core import config

from ballast.model.core import kernel_files
from ballast.model.core.kernel_files import KernelFile

PROCESSOR = "system", "processor", "+sse2"


def test_saving_deletes_what_is_long_unused_or_does_not_fit_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernel_files, "_MOST_BYTES", 250)
    folder = tmp_path / "Ballast"
    folder.mkdir()
    in_use, new = KernelFile("used", 1, PROCESSOR), KernelFile("new", 1, PROCESSOR)

    def place(name, days, size=0):
        (folder / name).write_bytes(bytes(size))
        os.utime(folder / name, (time.time() - days * 86400,) * 2)

    place(in_use.path.name, 200, 100)
    place("recent.kernel", 10, 100)
    place("notes.txt", 200, 100)
    place("abandoned.draft", 2)
    place("unused.kernel", 91)
    assert list(in_use.contents()) == [bytes(100)]
    with new.claim():
        new.write(b"code")
    kept = {in_use.path.name, new.path.name, "notes.txt"}
    assert set(os.listdir(folder)) == kept | {"recent.kernel"}  # noqa: PTH208

    kernel_files._prune.cache_clear()
    new.write(bytes(100))
    assert set(os.listdir(folder)) == kept  # noqa: PTH208

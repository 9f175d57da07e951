"""Made-up files in the GOES layout."""

import builtins
import collections
import io
from pathlib import Path

import numpy as np

from ballast.model.files import access, delimited, stream
from ballast.model.rates.exchange import recent

TENORS = (1, 3, 6, *range(12, 361, 12))


def heading(tenor, kind):
    length = f"{tenor} Month" if tenor < 12 else f"{tenor // 12} Year"
    return f"US Treasury {length} Yield - {kind}"


def write_goes(path, columns, numbers=None, spelt=repr):
    """Each column is by scenario and month, or can be broadcast to that."""
    values = np.stack(np.broadcast_arrays(*columns.values()), axis=-1).tolist()
    numbers = range(1, len(values) + 1) if numbers is None else numbers
    lines = [",".join(["Scen", "TIME", *columns])]
    for number, rows in zip(numbers, values, strict=True):
        lines += [f"{number},{month},{','.join(map(spelt, row))}" for month, row in enumerate(rows)]
    path.write_text("\n".join(lines) + "\n")
    return path


def level_curves(levels, months, tenors=(12, 240, 360), start=0.04):
    """Flat coupon yields, which go from `start` to each scenario's level in month 1."""
    paths = np.repeat(np.array(levels, float)[:, None], months + 1, axis=1)
    paths[:, 0] = start
    return {heading(tenor, "Coupon"): paths for tenor in tenors}


def as_if_large(monkeypatch):
    """Small files are read as large ones are. Gives the count of bytes read from the disk, by file."""
    counts = collections.Counter()

    class Counting(io.FileIO):
        def read(self, size=-1):
            content = super().read(size)
            counts[Path(self.name)] += len(content)
            return content

    def counting(path, mode="r", *more, **options):
        is_table = mode == "rb" and Path(path).suffix == ".csv"
        return Counting(path) if is_table else builtins.open(path, mode, *more, **options)  # noqa: PTH123

    monkeypatch.setattr(access, "open", counting, raising=False)
    monkeypatch.setattr(delimited, "SAMPLE_BYTES", 2000)
    monkeypatch.setattr(stream, "CHUNK_CHARACTERS", 15_000)
    monkeypatch.setattr(stream, "THREADS_FROM_BYTES", 0)
    monkeypatch.setattr(recent, "REMEMBERED_FROM_BYTES", 0)
    monkeypatch.setattr(recent, "SHORTENED_FROM_BYTES", 0)
    monkeypatch.setattr(recent, "_recent", {})
    return counts

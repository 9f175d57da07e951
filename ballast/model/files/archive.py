"""Arrays and a short record in one file: NumPy's own zip, which is read without pickle."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.errors import InputError
from ballast.model.files.access import reading, replacing

_RECORD = "record"


def write_archive(path: Path, record: object, arrays: Mapping[str, NDArray[Any]]) -> None:
    text = np.frombuffer(json.dumps(record).encode(), np.uint8)
    with replacing(path, follow_link=False) as stream:
        np.savez(stream, allow_pickle=False, **{_RECORD: text, **arrays})


def read_archive(path: Path) -> tuple[Any, dict[str, NDArray[Any]]]:
    """The zip's checksums find damage. Compression is refused, so memory use is at most its size."""
    with reading(path) as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                arrays = {}
                for member in archive.infolist():
                    if member.compress_type != zipfile.ZIP_STORED:
                        raise ValueError
                    with archive.open(member) as part:
                        array = np.lib.format.read_array(part, allow_pickle=False)
                        if part.read(1) or array.dtype.kind not in "fiu":
                            raise ValueError
                    arrays[member.filename.removesuffix(".npy")] = array
            return json.loads(arrays.pop(_RECORD).tobytes()), arrays
        except Exception:  # damage to a header can raise almost anything in zipfile or NumPy
            raise InputError(str(path), "is damaged") from None

"""The quickest reading of rows that hold nothing but numbers of a few digits."""

import io
from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Floats

_LONGEST_CELL = 15
"""pandas may miss the last bit of a number with more digits than this."""


def read_short_numbers(
    text: str, separator: str, width: int, columns: Sequence[int]
) -> Floats | None:
    """By row and column. None unless every line has `width` such numbers.

    pandas reads them over twice as fast as NumPy, and lets other threads run meanwhile.
    """
    import pandas as pd

    content = (text if text.endswith("\n") else text + "\n").encode()
    if content.translate(None, b"0123456789.+-eE \n" + separator.encode()):
        return None
    characters = np.frombuffer(content, np.uint8)
    line_ends = characters == ord("\n")
    ends = np.flatnonzero(line_ends | (characters == ord(separator)))
    lines = np.count_nonzero(line_ends)
    if len(ends) != lines * width or not line_ends[ends[width - 1 :: width]].all():
        return None
    if np.diff(ends, prepend=-1).max() > _LONGEST_CELL + 1:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(content), sep=separator, header=None, usecols=list(columns),
            dtype=np.float64, na_filter=False, low_memory=False,
        )  # fmt: skip
    except ValueError:
        return None
    values: Floats = frame[list(columns)].to_numpy()
    return values if len(values) == lines and np.isfinite(values).all() else None

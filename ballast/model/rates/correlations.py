"""Correlation matrices, entered as a table in which each row lists those with the rows above."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError

Correlation = Annotated[float, Field(gt=-1, lt=1, strict=True)]


def correlation_matrix(rows: Sequence[Sequence[float]], table: str) -> Floats:
    matrix = np.eye(len(rows))
    for position, row in enumerate(rows):
        if len(row) != position:
            cause = f"needs one correlation for each row above it: {position}, not {len(row)}"
            raise InputError(f"{table}, row {position + 1}", cause)
        matrix[position, :position] = matrix[:position, position] = row
    return matrix


def cholesky(matrix: Floats, table: str) -> Floats:
    try:
        return np.asarray(np.linalg.cholesky(matrix), np.float64)
    except np.linalg.LinAlgError:
        cause = "these correlations cannot all hold at once; move them nearer to zero"
        raise InputError(table, cause) from None

"""What the commands' JSON has in common."""

import datetime
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ballast.model.core.version import VERSION
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study


def json_record(
    study: Study, warnings: Sequence[str], approximations: Sequence[str], with_vm22: bool = False
) -> dict[str, Any]:
    """What the figures rest on."""
    return {
        "version": VERSION,
        "seed": study.run.seed,
        "inputs_sha256": fingerprint(study, with_vm22),
        "warnings": warnings,
        "approximations": approximations,
    }


def strict_json(record: dict[str, Any]) -> str:
    """With null for NaN and infinity, which JSON lacks."""
    return json.dumps(_plain(record), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, datetime.date) else value

"""The study file: versioned JSON, read whole or not at all."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Callable
from importlib import resources
from pathlib import Path, PurePath
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.records import Record
from ballast.model.core.units import Unit
from ballast.model.core.validating import build
from ballast.model.core.version import SUFFIX
from ballast.model.files.access import read_whole, replacing
from ballast.model.files.network import share_named
from ballast.model.study.formulas import check_formulas
from ballast.model.study.migrations import MIGRATIONS, as_format_1
from ballast.model.study.paths import input_at, leaves, value_at, with_value
from ballast.model.study.study import Study

FORMAT_VERSION = 2
LARGEST_FILE = 2**30

_ESCAPED_SURROGATE = re.compile(rb"\\\0*u\0*[dD]")  # zero bytes come between, in UTF-16
_TABLES_WITH_FILES = ("cases", "cash_flows")
_EXAMPLES = resources.files("ballast.resources") / "examples"


def example_names() -> list[str]:
    names = [item.name for item in _EXAMPLES.iterdir() if item.name.endswith(SUFFIX)]
    return sorted(name.removesuffix(SUFFIX) for name in names)


def load_example(name: str) -> Study:
    return from_bytes((_EXAMPLES / f"{name}{SUFFIX}").read_bytes())


def load(source: str | os.PathLike[str]) -> Study:
    """Open a study file, or an example by its name."""
    path = Path(source)
    if not path.is_file() and str(source) in example_names():
        return load_example(str(source))
    if not path.exists():
        examples = ", ".join(example_names())
        raise InputError(str(source), f"there is no such file; the examples are {examples}")
    content = read_whole(path, LARGEST_FILE, "a study file")
    try:
        study = from_bytes(content)
    except InputError as error:
        raise error.within(str(source)) from None
    folder = path.absolute().parent
    return _with_files(
        study, lambda name: name if share_named(name) else os.path.normpath(folder / name)
    )


def as_saved(study: Study, path: str | os.PathLike[str]) -> bytes:
    """What `save` writes to this path."""
    folder = Path(path).absolute().parent

    def relative(name: str) -> str:
        if share_named(name) != share_named(folder):
            return name
        try:
            return PurePath(os.path.relpath(name, folder)).as_posix()
        except ValueError:  # on another Windows drive
            return name

    return to_text(_with_files(study, relative)).encode()


def save(study: Study, path: str | os.PathLike[str]) -> None:
    """Write a study file. A failure leaves any earlier file as it was."""
    content = as_saved(study, path)
    if len(content) > LARGEST_FILE:
        cause = f"would be larger than a study file may be ({LARGEST_FILE >> 20:,} MB)"
        raise InputError(str(path), cause)
    with replacing(Path(path)) as stream:
        stream.write(content)


def fingerprint(study: Study, with_vm22: bool = False) -> str:
    """SHA-256 of the inputs. It is the same wherever the study and its files are kept."""
    inputs = _inputs_alone(study)
    if with_vm22:
        inputs = inputs.model_copy(update={"vm22": study.vm22})
    return hashlib.sha256(to_text(inputs).encode()).hexdigest()


def has_fingerprint(study: Study, wanted: str) -> bool:
    """Now, or as an earlier format wrote the same inputs."""
    if fingerprint(study) == wanted:
        return True
    study = _inputs_alone(study)
    earlier = (_laid_out({"ballast_format": 1, **as_format_1(_plain(study))}, "") + "\n").encode()
    # Reading it back shows that the study has gained nothing that the earlier format leaves out.
    return hashlib.sha256(earlier).hexdigest() == wanted and from_bytes(earlier) == study


def _inputs_alone(study: Study) -> Study:
    study = study.as_run().model_copy(update={"imported_files": ()})
    return _with_files(study, lambda name: PurePath(name).name)


def to_text(study: Study) -> str:
    # Defaults are written too, so that a saved study keeps its meaning if a default changes.
    return _laid_out({"ballast_format": FORMAT_VERSION, **_plain(study)}, "") + "\n"


def _plain(record: Record) -> dict[str, Any]:
    """A table goes row by row: pydantic would hold up the window's thread for the whole of it."""
    inner: dict[str, Any] = {}
    for name, value in record:
        if isinstance(value, Record):
            inner[name] = _plain(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Record):
            inner[name] = [row.model_dump(mode="json") for row in value]
    data = record.model_dump(mode="json", exclude=set(inner)) | inner
    return {name: data[name] for name in type(record).model_fields}


def from_bytes(content: bytes) -> Study:
    data = _parsed(content)
    version = data.pop("ballast_format", None) if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("", 'is not a Ballast study: it has no "ballast_format" number')
    if version > FORMAT_VERSION:
        cause = f"was saved by a newer Ballast (format {version}; this one reads {FORMAT_VERSION})"
        raise InputError("", cause)
    for earlier in range(version, FORMAT_VERSION):
        data = MIGRATIONS[earlier](data)
    study = build(Study, data)
    check_formulas(study)
    return study


def _parsed(content: bytes) -> Any:
    if not content.strip():
        raise InputError("", "is empty")
    try:
        # JSON defines its own encodings, so nothing in a saved study rests on a guess.
        data = json.loads(content, object_pairs_hook=_without_repeats)
        if _ESCAPED_SURROGATE.search(content):
            json.dumps(data, ensure_ascii=False).encode()  # JSON lets half a character through
        return data
    except UnicodeEncodeError as error:
        broken = ascii(error.object[error.start]).strip("'")
        raise InputError("", f"is damaged: {broken} is only half of a character") from None
    except json.JSONDecodeError as error:
        if not error.doc.lstrip().startswith("{"):
            raise InputError("", "is not a Ballast study") from None
        unfinished = error.doc.count("{") > error.doc.count("}")
        cause = "the file is cut off" if unfinished else f"the file is damaged ({error.msg})"
        raise InputError(f"line {error.lineno}, column {error.colno}", cause) from None
    except UnicodeDecodeError as error:
        if not content.lstrip().startswith(b"{"):
            raise InputError("", "is not a Ballast study") from None
        cut = error.end == len(error.object)
        cause = "the file is cut off" if cut else "the text is not UTF-8; save the file as UTF-8"
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}", cause) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("", "is not a Ballast study") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(json.dumps(repeated), "is given twice")
    return record


def _laid_out(value: Any, indent: str) -> str:
    """JSON with a table's rows one to a line, so that two studies can be compared line by line."""
    inner = indent + " "
    if isinstance(value, dict):
        lines = [f'{inner}"{key}": {_laid_out(item, inner)}' for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        lines = [inner + json.dumps(row, ensure_ascii=False) for row in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def _with_files(study: Study, rename: Callable[[str], str]) -> Study:
    """The study with the name of each file that it reads changed."""
    for table in _TABLES_WITH_FILES:
        for position, row in enumerate(getattr(study, table)):
            for path in leaves(row, 0, (table, position)):
                if input_at(study, path).unit == Unit.FILE and (name := value_at(study, path)):
                    study = with_value(study, path, rename(name))
    return study.model_copy(update={"memorandum": study.memorandum.with_files(rename)})

"""Gives damaged input to our three parsers. Each must answer with a result or with our own error.

    python -m tools.fuzz formulas|tables|studies [--seconds 180] [--first 0] [--samples FILE...]

A trial's number is its seed, so `--first N --seconds 0` repeats trial N and keeps its file.
"""

import argparse
import copy
import csv
import functools
import io
import itertools
import json
import re
import shutil
import sys
import tempfile
import time
import typing
import zipfile
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import openpyxl

from ballast.model.core.errors import InputError
from ballast.model.core.records import inputs_of
from ballast.model.core.validating import build
from ballast.model.files.questions import Question
from ballast.model.formulas.formula import Formula, FormulaFault
from ballast.model.formulas.language import Varies
from ballast.model.formulas.parser import FUNCTIONS
from ballast.model.imports.histories.reader import read_history
from ballast.model.imports.importer import NO_CHOICES, TARGETS, Importer
from ballast.model.imports.templates import write_template
from ballast.model.rates.generators import AnySource
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.scenarios import Setting
from ballast.model.study import storage
from ballast.model.study.behaviour import FORMULAS, Behaviour
from ballast.model.study.checks import check
from tests.model.companies import random_study
from tools.findings import Findings

_WORDS = """
0 -1 1e308 -1e308 1e-320 1e999 nan inf 4.5% 1,234 1.234,5 (5) $- 0.5 100 1e18 2025 99999 1,,2 . - %
² ٣ ½ \uff11\uff12 İ ß 0001-01-01 9999-12-31 2025-02-30 1/2/03 31.12.99 2025Q4 Jan Apr-53 0M 1Y 9999Y
1.5M Total Source: #N/A TRUE =1+1 ="" " ' ; Age Male Female Ultimate Sex Year Month Day Date Value
Tenor Term Price Scenario $000 bp years Bond MBS Cash
"""
CELLS = (
    *_WORDS.split(),
    *("", " ", "\n", "\r", "\t", "\x00", "\u2028", "\ufeff", "Issue year", "Date of birth"),
    *("Months in force", "Attained age", "Original face", "Book price", "Policy year", "per 1000"),
    *("Issue age", "Total account value", "9" * 400, "9" * 5000, "1 " * 20_000 + "x", "a" * 50_000),
    *("1" * 50_000 + "x", "1" + " " * 50_000 + "x", "(" * 30_000),
)  # fmt: skip
VALUES = (
    *(None, True, 0, -1, 1, 0.5, 1e308, -1e308, 5e-324, 10**30, 10**400, float("nan"), float("inf")),
    *("", " ", "1", "\x00", "\ud800", "0001-01-01", "9999-12-31", "x" * 5000, "1/0", "stable"),
    *([], {}, [[]], [{}], [None], [1e308], {"kind": []}, {"kind": None}, {"\ud800": 1}, {"": 0}),
)  # fmt: skip
_TABLES = {
    "history": [
        "Date,3M,10Y\n" + "".join(f"2020-{m:02}-28,1.{m}1,2.{m}3\n" for m in range(1, 9)),
        "Year,Jan,Feb,Mar,Apr\n" + "".join(f"{y},5.1,5.2,5.3,5.4\n" for y in range(1990, 1995)),
        "Year,Month,Day,Yield\n" + "".join(f"2020,{m},15,3.{m}\n" for m in range(1, 7)),
        "Date,Tenor,Value\n"
        + "".join(f"1/{m}/20,{t}Y,4.{t}\n" for m in (13, 14, 15) for t in "15"),
        "Tenor,2020-01,2020-02,2020-03\n1Y,1.1,1.2,1.3\n5Y,2.1,2.2,2.3\n",
    ],
    "scenarios": [
        "scenario,month,1Y,30Y,price_level\n"
        + "".join(f"{s},{12 * y},0.04{s},0.05{y},1\n" for s in (1, 2) for y in range(9)),
    ],
    "academy": ["0.041,0.042,0.043\n0.041,0.039,0.038\n"],
    "mortality": [
        "Age,Male,Female\n" + "".join(f"{age},0.0{age},0.00{age}\n" for age in range(60, 66)),
        "Issue age,1,2,Ultimate\n" + "".join(f"{age},1.1,1.5,2.5\n" for age in range(60, 66)),
    ],
    "lapses": [
        "Year,SPDA,MYGA\n1,1,2\n2,45,3\n3+,10,4\n",
        "Plan,1,2,Ult\nSPDA,1,45,10\nMYGA,2,3,4\n",
    ],
    "policies": ["Policy,AV,Issue year,Attained age,Rate\n1,1000,2020,70,3.5\n2,2000,2021,65,4\n"],
    "holdings": ["CUSIP,Par,Coupon,Term (years),Price\nA,1000,4.5,5,99.5\nB,2000,5,10,101\n"],
}


def spliced(r: Random, content: bytes) -> bytes:
    """With a stretch cut, doubled or overwritten."""
    start = r.randrange(len(content) + 1)
    end = r.choice([start + 1, start + 1, start + r.randrange(40), len(content)])
    middle = r.choice([b"", content[start:end] * 2, r.randbytes(min(end - start, 4)), b"\xff"])
    return content[:start] + middle + content[end:]


def try_formula(r: Random, *_: Any) -> None:
    name = r.choice(FORMULAS)
    language = inputs_of(Behaviour)[name].language
    words = [*(f"{each}(" for each in FUNCTIONS), *language.variables, *"+-*/^%(),=<>x", *CELLS]
    tokens = re.findall(r"[\w.]+\(?|\S", r.choice(list(language.presets.values())))
    for _ in range(r.choice([1, 1, 1, 2, 5])):
        at = r.randrange(len(tokens) + 1)
        copies = r.choice([0, 1, 1, 1, 1, 63, 900])
        tokens[at : at + r.randrange(2)] = [
            r.choice([r.choice(words)[:400], r.choice("+-*/^%")])
        ] * copies
    if r.random() < 0.3:
        depth, function = r.choice([1, 1, 2, 30, 60]), r.choice(list(FUNCTIONS))
        tokens = [
            f"{function}(" * depth,
            *tokens,
            r.choice([")", ",2)", ",1e308)", ",0,1)"]) * depth,
        ]
    formula = Formula(getattr(build(Behaviour, {name: "".join(tokens)}), name), language)
    shapes = {Varies.BY_SCENARIO: 3, Varies.BY_ROW: 2, Varies.BY_BOTH: (2, 3)}
    values = {
        name: np.full(
            shapes[language.variables[name].varies] if name in language.variables else 3,
            r.choice([typical, typical, 0.0, -typical]),
            float,
        )
        for name, typical in formula.typical(0.05).items()
    }
    try:
        assert np.isfinite(formula(values, 2, 3)).all()
    except FormulaFault as fault:
        raise InputError(name, fault.cause) from None


def _damaged_rows(r: Random, text: str) -> list[list[str]]:
    rows = list(csv.reader(io.StringIO(text)))
    for _ in range(r.choice([0, 1, 1, 1, 2, 3, 8])):
        row, cell = r.choice([rows[0], r.choice(rows), r.choice(rows)]), r.choice(CELLS)
        at = r.randrange(len(row) + 1)
        match r.randrange(9):
            case 0:
                rows.insert(r.randrange(len(rows) + 1), r.choice([[cell], [*row], [cell] * at]))
            case 1:
                rows = rows[: r.randint(1, len(rows))]
            case 2:
                rows = [each[:at] + each[at + 1 :] for each in rows]
            case 3:
                rows = [rows[0], *([*each[:at], cell, *each[at + 1 :]] for each in rows[1:])]
            case 4 if r.random() < 0.3:
                rows = [list(each) for each in itertools.zip_longest(*rows, fillvalue="")] or rows
            case _:
                row[at : at + 1] = [cell]
    return rows


def _as_workbook(rows: list[list[str]]) -> bytes:
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        numbers = (
            float(c) if re.fullmatch(r"-?[0-9.]{0,9}[0-9](e\d\d\d)?", c) and c.count(".") < 2 else c
            for c in row
        )
        book.active.append([c.replace("\x00", "") if isinstance(c, str) else c for c in numbers])
    book.save(content)
    return content.getvalue()


def _damaged_inside(r: Random, content: bytes) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        chosen = r.choice([n for n in old.namelist() if re.search("sheet|styles|content|book", n)])
        for name in old.namelist():
            part = old.read(name)
            if name == chosen and (figures := list(re.finditer(rb"(?<=[A-Z\">])\d+", part))):
                start, end = r.choice(figures).span()
                other = r.choice([b"0", b"-1", b"1048576", b"99999999999", b"NaN", b"1e999"])
                part = r.choice([part[:start] + other + part[end:], spliced(r, part)])
            new.writestr(name, part)
    return packed.getvalue()


@functools.cache
def _templates(folder: Path) -> list[tuple[str, str]]:
    for kind in TARGETS:
        write_template(kind, folder / f"{kind}.csv")
    return [(kind, (folder / f"{kind}.csv").read_text("utf-8-sig")) for kind in TARGETS]


def try_table(r: Random, folder: Path, samples: list[Path]) -> None:
    own = [(kind, text) for kind, texts in _TABLES.items() for text in texts]
    kind, text = r.choice([*own, *_templates(folder) * 2])
    rows = _damaged_rows(r, text)
    if samples and r.random() < 0.1:
        content = r.choice(samples).read_bytes()
        content = (_damaged_inside if content.startswith(b"PK") else spliced)(r, content)
    elif r.random() < 0.04:
        content = _as_workbook(rows)
        content = r.choice([content, _damaged_inside(r, content), spliced(r, content)])
    else:
        lines = io.StringIO()
        csv.writer(lines, delimiter=r.choice(",,,;\t| ")).writerows(rows)
        content = lines.getvalue().encode(
            r.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace"
        )
        content = spliced(r, content) if r.random() < 0.15 else content
    kind = r.choice([*_TABLES]) if r.random() < 0.05 else kind
    path = folder / ("UST_1y.csv" if kind == "academy" else "table")
    path.write_bytes(content)
    answers: dict[str, str] = {}
    for _ in range(8):
        try:
            return _read(kind, path, answers)
        except Question as question:
            answers[question.key] = r.choice(list(question.choices))
    return None


_study = functools.cache(random_study)


def _read(kind: str, path: Path, answers: dict[str, str]) -> None:
    study = _study(0)
    if kind == "history":
        assert not any(np.isinf(each.values).any() for each in read_history(path, answers).series)
    elif kind in TARGETS:
        mapping = NO_CHOICES
        for key, choice in answers.items():
            mapping = mapping.answered(key, choice)
        preview = Importer(path, kind, study).preview(mapping)
        check(preview.applied_to(study))
    else:
        setting = Setting(study.curve, study.company.timeline, 1)
        ScenarioFile(path=str(path)).answered(answers).examine(setting)


@functools.cache
def _study_data(number: int) -> Any:
    kinds = typing.get_args(AnySource)
    data = json.loads(storage.to_text(_study(number)))
    data["cases"] = [{"name": "a", "source": kinds[number % len(kinds)]().model_dump(mode="json")}]
    data["mortality"]["rates"] = data["mortality"]["rates"][:2]
    fit = dict.fromkeys(("data", "series", "period", "frequency", "method"), "x")
    data["cases"][0]["fit"] = fit | {"observations": 9, "estimates": {}, "replicates": [{"a": 1}]}
    return data


def try_study(r: Random, folder: Path, *_: Any) -> None:
    data = copy.deepcopy(_study_data(r.randrange(38)))
    for _ in range(r.choice([1, 1, 1, 2, 3])):
        holder, key = data, r.choice([*data, "cases", "cases", "cases"])
        while isinstance(inner := holder[key], dict | list) and inner and r.random() < 0.93:
            holder, key = (
                inner,
                r.choice([*inner] if isinstance(inner, dict) else range(len(inner))),
            )
        if r.random() < 0.1 and holder is not data:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(r.choice([*VALUES, [holder[key]], [holder[key]] * 2]))
    content, path = json.dumps(data).encode(), folder / "study.ballast"
    path.write_bytes(spliced(r, content) if r.random() < 0.1 else content)
    try:
        study = storage.load(path)
    except InputError as error:
        str(error).encode()  # it must be fit to show
        raise
    assert storage.fingerprint(storage.from_bytes(storage.to_text(study).encode())) == (
        storage.fingerprint(study)
    )
    check(study)


PARSERS = {"formulas": try_formula, "tables": try_table, "studies": try_study}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parser", choices=PARSERS)
    parser.add_argument("--seconds", type=float, default=180, help="of processor time")
    parser.add_argument("--first", type=int, default=0, help="the first trial's number")
    parser.add_argument("--samples", type=Path, nargs="*", default=[], help="more tables to damage")
    arguments = parser.parse_args()
    folder, findings = Path(tempfile.mkdtemp(prefix="fuzz-")), Findings(seconds_each=10)
    print(f"The input being tried is in {folder}", flush=True)
    end = time.process_time() + arguments.seconds
    for trial in itertools.count(arguments.first):
        with findings.trying(f"trial {trial}"):
            PARSERS[arguments.parser](Random(trial), folder, arguments.samples)
        if time.process_time() > end:
            break
    if arguments.seconds:
        shutil.rmtree(folder)
    return findings.close()


if __name__ == "__main__":
    sys.exit(main())

"""Makes, edits and reads audit workbooks for the tests."""

import functools
import re
import zipfile
from dataclasses import dataclass

import numpy as np
import openpyxl
from python_calamine import CalamineWorkbook

from ballast.model.core.validating import revised
from ballast.model.reports.audit.book import lay_out_audit, write_audit
from ballast.model.runs.audit import run_audit
from ballast.model.runs.run import run_study
from ballast.model.study.paths import with_value
from tests.model.companies import changed, shifted


def with_paths(study, *paths):
    return revised(study, cases=shifted(*paths))


def with_holdings(study, *rows):
    return revised(study, assets=revised(study.assets, holdings=(*study.assets.holdings, *rows)))


def with_purchases(study, *rows):
    return with_value(study, ("segments", 0, "strategy", "purchases"), rows)


def engine_surplus(study, number=1, case=None):
    study = changed(study, run__solve=False, run__scenarios=number)
    return run_study(study, [case or study.cases[0].name]).cases[0].outcomes.surplus[number - 1]


def audit_of(study, number=1, **chosen):
    """Of the first case, laid out but not written."""
    return lay_out_audit(run_audit(study, study.cases[0].name, number, **chosen))


def write(path, study, case=None, number=1, **chosen):
    return write_audit(path, run_audit(study, case or study.cases[0].name, number, **chosen))


@dataclass
class Book:
    """A workbook's values."""

    path: object

    def __post_init__(self):
        book = CalamineWorkbook.from_path(self.path)
        self.sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
        text = zipfile.ZipFile(self.path).read("xl/workbook.xml").decode()
        self.names = dict(re.findall(r'<definedName[^>]* name="(\w+)"[^>]*>([^<]*)<', text))

    def __getitem__(self, name):
        sheet, row = re.fullmatch(r"'?(.*?)'?!\$B\$(\d+)", self.names[name]).groups()
        return self.sheets[sheet][int(row) - 1][1]

    def line(self, sheet, label):
        row = next(row for row in self.sheets[sheet] if row[0] == label and set(row[1:]) != {""})
        return np.array([value for value in row[1:] if value != ""])


def without_values(source, target):
    """So that LibreOffice has nothing to show but its own results."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", old.read(name)))


def edit(source, target, changes):
    """openpyxl drops the values too."""
    book = openpyxl.load_workbook(source)
    for name, value in changes.items():
        sheet, cells = next(book.defined_names[name].destinations)
        found = book[sheet][cells.replace("$", "")]
        for cell, each in zip(np.ravel(found), np.ravel(value).tolist(), strict=True):
            cell.value = each
    book.save(target)


@functools.cache
def recalculated(folder, name):
    return Book(folder / "after" / f"{name}.xlsx")

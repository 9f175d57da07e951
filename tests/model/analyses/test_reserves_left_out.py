"""Rows that an import left out are in VM-30's table only if they are in force."""

import pytest

from ballast.model.analyses.reserves_tested import reserves_tested
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import NO_CHOICES, Importer
from ballast.model.reports.memorandum.reserves import reserves_part
from ballast.model.runs.run import run_study
from tests.model.companies import plain_study

FILE = """Policy,Status,Termination date,Agent,Account value,Reported reserve
1,A,,Ames,100,100
2,T,,Ames,20,20
3,A,2020-03-04,Ames,4,4
4,A,,Bell,300,300
5,T,,Bell,1,1
"""


@pytest.mark.parametrize(
    ("answers", "leave_out", "other", "not_in_force"),
    [
        ({"status": "leave-out"}, {}, 0, 25),
        ({"status": "leave-out"}, {"Agent": ["Bell"]}, 300, 25),
        ({"status": "keep"}, {"Agent": ["Bell"]}, 301, 0),
        ({"status:Termination date": "keep"}, {"Status": ["T"]}, 0, 21),
    ],
)
def test_a_policy_that_has_ended_is_no_reserve_held(answers, leave_out, other, not_in_force):
    study = plain_study()
    choices = NO_CHOICES.changed(answers=answers, leave_out=leave_out)
    study = Importer(Pasted(FILE), "policies", study).preview(choices).applied_to(study)
    tested = reserves_tested(study, run_study(study))
    assert (tested.left_out, tested.not_in_force) == (other, not_in_force)
    assert sum(line.gross for line in tested.lines) + other + not_in_force == 425
    note = reserves_part(tested).exhibits[0].note
    assert (f"${not_in_force} for rows that are not in force" in note) == bool(not_in_force)

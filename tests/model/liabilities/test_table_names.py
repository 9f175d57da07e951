"""Mortality tables by name."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.imports.importer import Importer
from ballast.model.liabilities.life_tables import soa_scale, soa_table
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.table_names import SCALES, TABLES, mortality_name
from tests.model.companies import plain_study


@pytest.mark.parametrize("name", [*TABLES, *SCALES])
def test_each_name_is_that_of_the_soas_own_file(name):
    numbers, read = (TABLES[name], soa_table) if name in TABLES else (SCALES[name], soa_scale)
    for sex, number in (("Male", numbers.male), ("Female", numbers.female)):
        title = read(number, "").name
        assert name.partition(" (")[0] in title
        assert sex in title
        assert ("Basic" in title) == ("Basic" in name)


@pytest.mark.parametrize(
    ("inputs", "name"),
    [
        ({}, "No deaths"),
        ({"basis": "iar", "male_improvement": 924}, "2012 IAR"),
        ({"basis": "soa", "multiple": 0.9, "male_improvement": 2583, "female_improvement": 2584},
         "90% of 2012 IAM Basic, improved by Scale G2 from 2012"),
        ({"basis": "soa", "male_table": 809, "female_table": 999_999},
         "1951 GAM - Male (SOA 809) for men and SOA table 999999 for women"),
    ],
)  # fmt: skip
def test_an_assumption_in_words(inputs, name):
    assert mortality_name(Mortality(**inputs)) == name


def test_an_imported_table_keeps_its_name_and_is_said_to_be_edited(tmp_path):
    def imported(study, name, text, into):
        (path := tmp_path / name).write_text(text)
        return Importer(path, "mortality", study, into=into).preview().applied_to(study)

    valuation = ("accounting", "valuation_mortality")
    study = imported(plain_study(), "Study 2024.csv", "Age,Rate\n60,0.005\n61,0.006", ())
    titled = "Table Name:,1999 Annuitants\n\nAge,Rate\n60,0.004\n61,0.005"
    study = imported(study, "t1.csv", titled, valuation)
    table = study.mortality
    assert mortality_name(table) == "Study 2024"
    assert mortality_name(study.accounting.valuation_mortality) == "1999 Annuitants"
    assert mortality_name(revised(table, rates=table.rates[::-1])) == "Study 2024"
    assert mortality_name(revised(table, rates=table.rates[1:])) == "Study 2024 (edited)"

    study = imported(study, "t2.csv", "Age,Rate\n60,0.003\n61,0.004", valuation)
    assert [each.name for each in study.imported_files] == ["Study 2024.csv", "t2.csv"]

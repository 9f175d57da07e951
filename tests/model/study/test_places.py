from ballast.model.study.paths import leaves, place_of
from ballast.model.study.places import path_at_place
from tests.model.companies import in_two_segments, klein


def test_every_input_is_found_from_its_place():
    for study in (klein(), in_two_segments(klein(), klein())):
        for path in leaves(study, 3):
            assert path_at_place(study, place_of(study, path)) == path


def test_a_place_in_a_case_and_one_that_is_no_input():
    study = klein()
    assert path_at_place(study, 'Case "stable", rates.csv, line 3') == ("cases", 1)
    assert path_at_place(study, 'Case "stable", Run settings > Seed') == ("run", "seed")
    assert path_at_place(study, "rates.csv") == path_at_place(study, "") == ()

import pytest

from ballast.model.core.prose import folded_warnings, listed_names


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ([], ""),
        (["stable"], "stable"),
        (["stable", "lognormal", "new-york"], "stable, lognormal and new-york"),
        (["Stable, 1977 to 1990", "alpha 1.5"], "“Stable, 1977 to 1990” and alpha 1.5"),
        (["up and down", "a: b"], "“up and down” and “a: b”"),
        (list("abcd"), "a, b, c and d"),
        (list("abcde"), "a, b, c and 2 others"),
    ],
)
def test_a_list_of_names_reads_as_so_many_names(names, words):
    assert listed_names(names, most=3) == words


def test_a_warning_that_cases_repeat_with_their_own_figures_is_one_line():
    runs = [("a", ["All have it.", "3 broke."]), ("b, c", ["All have it.", "1,200 broke."])]
    assert folded_warnings(runs, of_all=False) == [
        "All have it.",
        "a: 3 broke. The same applies, with different figures, to “b, c”.",
    ]
    assert folded_warnings(runs)[0] == "a and “b, c”: All have it."


def test_a_warning_that_many_cases_have_comes_first_and_names_each():
    assert folded_warnings((name, ["it is short."]) for name in "abcdef") == [
        "It is short. This applies to a, b, c, d, e and f."
    ]


def test_warnings_about_products_whose_names_differ_by_a_digit_both_stay():
    both = ["MYGA3: 2 are late.", "MYGA5: 7 are late."]
    assert folded_warnings([("a", both), ("b", both)], of_all=False) == both

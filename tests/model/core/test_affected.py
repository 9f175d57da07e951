"""A run says each thing once, and does not repeat what its imports have said."""

from ballast.model.core.affected import affecting, each_once, not_given

NO_RATE = not_given("the rate", "it is zero")
NO_TERM = not_given("the term", "it is a year")


def test_what_is_said_of_several_products_is_one_line_with_every_count():
    said = [
        ("MYGA", affecting(NO_RATE, "3 policies, with account value of $30")),
        ("MYGA", "Lapses are high."),
        ("FIA", affecting(NO_RATE, "1 policy, with account value of $10")),
        ("FIA", "Lapses are high."),
        ("SPIA", affecting(NO_TERM, "2 policies")),
        ("", "Results are gross."),
    ]
    assert list(each_once(said, [])) == [
        f"{NO_RATE} This affects 3 policies, with account value of $30, in MYGA; and 1 policy, with "
        "account value of $10, in FIA.",
        "MYGA; FIA: Lapses are high.",
        f"SPIA: {NO_TERM} This affects 2 policies.",
        "Results are gross.",
    ]


def test_defaults_that_an_import_listed_are_one_line_with_the_runs_own_counts():
    said = [
        ("", affecting(NO_RATE, "30 policies, with par of $5")),
        ("", affecting(NO_TERM, "1 loan")),
    ]
    imported = [f"a.csv: {NO_RATE} This affects 3 rows.", f"b.csv: {NO_TERM} This affects 1 row."]
    (line,) = each_once(said, imported)
    assert line.endswith("explains: the rate (30 policies) and the term (1 loan).")
    typed, line = each_once(said, imported[:1])
    assert typed == said[1][1] and line.endswith("explains: the rate (30 policies).")

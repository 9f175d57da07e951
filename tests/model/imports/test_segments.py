import pytest

from ballast.model.files.questions import Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import Importer, import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.imports.templates import write_template
from ballast.model.study.contents import in_force
from ballast.model.study.storage import load_example
from tests.model.companies import in_two_segments

ONE = load_example("klein-1993")
TWO = in_two_segments(ONE, ONE)


def segments(study, text, answers=()):
    mapping = ImportMapping(answers=dict(answers))
    study, _ = import_into(study, "holdings", Pasted(text), mapping)
    return [holding.segment for holding in study.assets.holdings]


def test_a_policy_joins_its_products_segment():
    text = "Plan,AV,Segment\nSecond SPDA,1,First\nFirst SPDA,2,First\n"
    study, seen = import_into(TWO, "policies", Pasted(text))
    assert [each.product.segment for each in in_force(study)] == ["Second", "First"]
    assert any("Segment (a policy is in its product's segment)" in note for note in seen.notes)


@pytest.mark.parametrize("heading", ["Segment", "Portfolio"])
def test_holdings_name_their_segment_only_where_there_are_several(heading):
    text = f"Class,Par,{heading}\nCash,1,second\nCash,2,First\n"
    assert segments(TWO, text) == ["Second", "First"]
    assert segments(ONE, text) == ["", ""]
    for study in (ONE, None):
        assert Importer(Pasted(text), "holdings", study).preview().unused == (heading,)


def test_a_file_with_no_segments_is_asked_about():
    text = "Class,Par\nCash,1\nCash,2\n"
    with pytest.raises(Question, match="--segment First or --segment Second"):
        segments(TWO, text)
    mapping = ImportMapping().answered("segment", "Second")
    study, seen = import_into(TWO, "holdings", Pasted(text), mapping)
    assert {holding.segment for holding in study.assets.holdings} == {"Second"}
    assert 'The file has no holdings of segment "First".' in seen.notes


def test_each_unknown_or_blank_segment_is_asked_about():
    text = "Class,Par,Segment\nCash,1,First\nCash,2,GA-2\nCash,7,\n"
    questions = Importer(Pasted(text), "holdings", TWO).preview().questions
    assert [(q.key, q.place.partition(", ")[2]) for q in questions] == [
        ("segment:GA-2", 'row 3, column "Segment"'),
        ("segment:blank", 'row 4, column "Segment"'),
    ]
    answers = {"segment:GA-2": "Second", "segment:blank": "First"}
    assert segments(TWO, text, answers) == ["First", "Second", "First"]


def test_choices_made_with_several_segments_still_serve_a_study_with_one():
    text = Pasted("Class,Size,Book of business\nCash,1,Second\n")
    mapping = ImportMapping(columns={"Size": "par", "Book of business": "segment"})
    remembered = Importer(text, "holdings", TWO).preview(mapping).mapping
    importer = Importer(text, "holdings", ONE)
    (cash,) = importer.preview(importer.recall([remembered])).records
    assert (cash.par, cash.segment) == (1, "")


def test_the_template_has_a_segment_only_where_there_are_several(tmp_path):
    def headings(study):
        write_template("holdings", tmp_path / "t.csv", study)
        return (tmp_path / "t.csv").read_text("utf-8-sig").splitlines()[0]

    released = (
        "Holding,Class,Par,Coupon,Maturity,Book value,Market value,Rating,Coupons a year,"
        "First call,Call price,Sinks from,Sinks a year,Issue date,Pool factor"
    )
    only = headings(ONE).split(",")
    assert set(released.split(",")) <= set(only)
    assert headings(TWO).split(",") == [*only, "Segment"]
    assert set(segments(TWO, (tmp_path / "t.csv").read_text("utf-8-sig"))) == {"First"}

"""Why it fails, where the letter gives equities another return for interim surplus."""

from ballast.model.analyses.why_it_fails import WhyItFails
from ballast.model.core.progress import SILENT
from tests.model.companies import plain_study
from tests.model.letter.studies import under


def test_book_surplus_is_the_one_that_is_tested():
    """100 of shares backs 100. They end at 80 * 1.055 ** 2, and never fall in the interim test."""
    study = plain_study(years=3, holdings=[{"kind": "equity", "par": 100.0}])
    (result,) = WhyItFails().run(under(study, drop_volatile_assets=True), None, SILENT)
    assert result.failures.failed.all()
    assert set(result.failures.first_at_market) == {1}
    assert set(result.failures.first_at_book) == {0}

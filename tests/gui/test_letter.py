"""New York's letter, switched on and read through the window."""

from tests.model.companies import changed, random_study
from tests.model.letter.studies import under


def test_a_rule_is_switched_on_and_its_figures_reach_the_results(user, tmp_path):
    user.open(under(changed(random_study(0), run__failure="horizon")), tmp_path / "study.ballast")
    user.go("Rate models")
    assert "Maximum net spread" not in user.reads()
    user.field("cases.0.source.rules.cap_net_yields").editor.click()
    user.wait()
    user.type("cases.0.source.rules.cap_limit", "50")
    assert user.study.cases[0].source.rules.cap_limit == 0.005
    user.run()
    assert user.result.cases[0].study.rules.cap_net_yields
    user.go("Results", "New York’s letter")
    assert "Cap on net spreads, by average life" in user.reads()

from ballast.model.study.paths import with_value
from tests.model.companies import klein as klein_with

CHAINED = "IF(0 < competitor - credited < 1%, 10%, 5%)"


def test_it_is_refused_with_advice_when_typed(klein):
    before = klein.study
    klein.go("Behaviour", "Lapse rate")
    klein.type("behaviour.lapse", CHAINED)
    klein.wait()
    assert "Write AND(0 < competitor - credited, competitor - credited < 1%)" in klein.reads()
    assert klein.study == before


def test_a_saved_one_blocks_neither_another_edit_nor_a_run(user, tmp_path):
    study = with_value(klein_with(run__scenarios=10), ("behaviour", "lapse"), CHAINED)
    user.open(study, tmp_path / "saved.ballast")
    user.go("Behaviour", "Lapse rate")
    user.go("Behaviour", "Credited rate")
    user.type("behaviour.crediting", "earned - 1%")
    user.run()
    assert user.result.study.behaviour.crediting == "earned - 1%"
    assert any("Write AND" in warning for warning in user.result.warnings)

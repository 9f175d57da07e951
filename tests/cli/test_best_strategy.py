import json

from ballast.launch import main
from ballast.model.study import storage
from tests.model.analyses.strategy.support import toy


def test_save_writes_the_strategy_and_leaves_the_rest_of_the_study(tmp_path, capsys):
    given, saved = tmp_path / "toy.ballast", tmp_path / "best.ballast"
    storage.save(study := toy(), given)
    options = ["--option=hedges=no", "--option=longest_term=5Y", "--option=scenarios=100"]
    assert (
        main(["analyse", str(given), "best-strategy", *options, "--save", str(saved), "--json"])
        == 0
    )
    assert "saves $" in json.loads(capsys.readouterr().out)["sections"][0]["answers"][0]
    found = storage.load(saved)
    assert [each.term for each in found.segments[0].strategy.trades.purchases] == [48]
    assert found.model_copy(update={"segments": study.segments}) == study

"""Writes the synthetic examples into the package.

Run from the project's root: python -m tools.make_examples
"""

from pathlib import Path

from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.stable import Stable
from ballast.model.study import storage
from ballast.model.study.study import Case, RunSettings, Study
from tools.synthetic_company import build_company

FOLDER = Path(__file__).parents[1] / "ballast" / "resources" / "examples"
_SYNTHETIC = (
    "Synthetic: the policies, holdings and assumptions are made up, and are no real company's. "
    "Only the Treasury yields and the mortality tables are real."
)


def myga_block() -> Study:
    return build_company(policies=500, holdings=1000).model_copy(
        update={
            "name": "MYGA and SPDA block (synthetic)",
            "notes": (
                f"{_SYNTHETIC} A year-end test of multi-year guaranteed and single-premium deferred "
                "annuities, backed by bonds and mortgage pools whose book value equals the reserve "
                "and the interest maintenance reserve. The two random walks have Klein's parameters."
            ),
            "cases": (
                Case(name="new-york", source=NewYork(floor_method="parallel")),
                Case(name="lognormal", source=Lognormal()),
                Case(name="stable", source=Stable()),
            ),
            "run": RunSettings(scenarios=1000),
        }
    )


EXAMPLES = {"myga-block": myga_block}

if __name__ == "__main__":
    for name, make in EXAMPLES.items():
        storage.save(make(), FOLDER / f"{name}{storage.SUFFIX}")

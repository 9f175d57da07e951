"""Every source of scenarios, in the order that the window lists them."""

from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.generators.shifts import Shifts
from ballast.model.rates.generators.stable import Stable

AnySource = (
    Lognormal
    | Stable
    | NewYork
    | Shifts
    | ScenarioFile
)  # fmt: skip

"""Every source of scenarios, in the order that the window lists them."""

from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.rates.generators.historical import Historical
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.multivariate_stable import MultivariateStable
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.generators.shifts import Shifts
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.generators.tilley import Tilley

AnySource = (
    Lognormal
    | Stable
    | Empirical
    | ArArch
    | Fractional
    | MultivariateStable
    | Tilley
    | Academy
    | Historical
    | NewYork
    | Shifts
    | ScenarioFile
)  # fmt: skip

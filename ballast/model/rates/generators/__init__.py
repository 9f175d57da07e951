"""Every source of scenarios, in the order that the window lists them."""

from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.exclusion import ExclusionScenarios
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.rates.generators.historical import Historical
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.multivariate_stable import MultivariateStable
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.rebonato import Rebonato
from ballast.model.rates.generators.regimes import Regimes
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.generators.shifts import Shifts
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.rates.generators.vasicek import Vasicek

AnySource = (
    Lognormal
    | Stable
    | Empirical
    | ArArch
    | Fractional
    | Regimes
    | MultivariateStable
    | Tilley
    | Academy
    | Historical
    | Vasicek
    | CoxIngersollRoss
    | Ckls
    | TwoFactorVasicek
    | AndersenLund
    | Tenney
    | KrausSmith
    | Rebonato
    | NewYork
    | ExclusionScenarios
    | Shifts
    | ScenarioFile
)  # fmt: skip

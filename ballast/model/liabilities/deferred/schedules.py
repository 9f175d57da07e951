"""A product's terms by policy year, counted from 0."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.liabilities.deferred.product import DeferredProduct

if TYPE_CHECKING:  # so that kernels are not compiled again when a prescribed table changes
    from ballast.model.liabilities.prescribed.applied import Prescribed

POLICY_YEARS = 101 + 100 + 131  # the oldest policy, the longest horizon, and a life for CARVM


class Schedule(NamedTuple):
    charge: Floats
    free_exit: Flags
    """Whether the year opens with a day on which all can be taken, and with the shock lapse."""
    has_mva: Flags
    base_lapse: Floats
    window_lapse: Floats
    """The base rate of those who leave on the day of the free exit, if `lapses_at_once`."""
    guarantee_end: Ints
    """The policy year at whose start the year's guarantee ends."""
    guarantee_length: Floats


def guarantee_ends(product: DeferredProduct, first: int, years: Any) -> Any:
    """When the guarantee that covers each policy year ends. The first lasts `first` years."""
    renewals = np.maximum((years - first) // product.renewal_years + 1, 0)
    return first + renewals * product.renewal_years


def lapses_at_once(product: DeferredProduct) -> bool:
    """Whether a renewal year's lapses all go on its first day, the only one with no charge."""
    return product.lapses_include_shock and product.charges_restart


def schedule_of(
    product: DeferredProduct,
    first: int,
    missed_exit: int | None = None,
    prescribed: "Prescribed | None" = None,
) -> Schedule:
    """`missed_exit` is a policy year whose free exit is left out. Any `prescribed` base lapses
    replace the product's."""
    years = np.arange(POLICY_YEARS)
    charges = np.trim_zeros(np.array(product.surrender_charges), "b")
    if product.charges_restart:
        charge_year = np.where(years < first, years, (years - first) % product.renewal_years)
        free_exit = (charge_year == 0) & (years > 0)
    else:
        charge_year, free_exit = years, years == (len(charges) or first)
    position = charge_year
    if product.lapses_include_shock:
        before, shock_year = product.years_before_shock, int(free_exit.argmax())
        # As in VM-22, the table runs on through yearly renewals, and longer ones repeat it.
        repeats = product.charges_restart and product.renewal_years > 1
        after = np.where(free_exit, before, np.minimum(charge_year, before - 1))
        later = after if repeats else before + years - shock_year
        position = np.where(years < shock_year, np.minimum(years, before - 1), later)
    lapses = np.array(product.base_lapses).take(position, mode="clip")
    if prescribed:
        guarantees = [first, *[product.renewal_years] * (POLICY_YEARS // product.renewal_years + 1)]
        terms = product.surrender_charges, product.charges_restart
        lapses = prescribed.fixed_lapses(guarantees, *terms)[:POLICY_YEARS]
    at_once = free_exit & lapses_at_once(product)
    return Schedule(
        charge=np.append(charges, 0.0).take(charge_year, mode="clip"),
        free_exit=free_exit & (years != missed_exit),
        has_mva=product.mva & (product.charges_restart | (years < first)),
        base_lapse=np.where(at_once, 0.0, lapses),
        window_lapse=np.where(at_once, lapses, 0.0),
        guarantee_end=guarantee_ends(product, first, years),
        guarantee_length=np.where(years < first, float(first), product.renewal_years),
    )

"""What a run must say about payout annuities. It counts policies, not rows or model points."""

from collections.abc import Iterator

from ballast.model.core.affected import affecting
from ballast.model.core.units import counted, short_money
from ballast.model.liabilities.base import LiabilityContext
from ballast.model.liabilities.mortality import OLDEST_AGE
from ballast.model.liabilities.mortality_warnings import LifeInForce, MortalityWarnings
from ballast.model.liabilities.payout.expected import Annuity
from ballast.model.liabilities.payout.policy import PayoutPolicy

_OVER = "Payout annuities with nothing left to pay have no reserve."
_NOT_BEGUN = (
    "Where a payout annuity has no first payment date and its next payment is more than a period "
    "away, that payment is taken as its first."
)
_NO_ISSUE_DATE = (
    "Where a payout annuity has no issue date, its age and certain period count from the valuation "
    "date."
)
_RISEN = (
    "Where an increase falls due between the valuation date and the next payment, the payment "
    "given is taken to include it already."
)
_FULL_PAYMENTS = (
    "A joint annuity's cash refund deducts each past payment in full, even if a death had reduced "
    "the payment."
)


class PolicyWarnings:
    def __init__(self, context: LiabilityContext) -> None:
        self._years, product = context.timeline.years, context.products[0]
        self._tables = [
            MortalityWarnings(getattr(product, name), context.places[name])
            for name in ("mortality", "valuation_mortality")
        ]
        self._affected: dict[str, list[float]] = {}
        """By the words for them: how many policies, and their payments a year."""

    def note(self, policy: PayoutPolicy, annuity: Annuity) -> None:
        for words in dict.fromkeys(self._about(policy, annuity)) if policy.has_value else ():
            totals = self._affected.setdefault(words, [0.0, 0.0])
            totals[0] += policy.count
            totals[1] += policy.count * policy.payment * 360 / annuity.schedule.apart

    def found(self) -> Iterator[str]:
        for words, (count, payments) in self._affected.items():
            number = counted(count, "policy", "policies")
            yield affecting(words, f"{number}, with payments of {short_money(payments)} a year")

    def _about(self, policy: PayoutPolicy, annuity: Annuity) -> Iterator[str]:
        terms, schedule = annuity.terms, annuity.schedule
        lives = [life for life in (annuity.life, annuity.second_life) if life]
        is_guaranteed = terms.payout_form == "certain" or (
            schedule.start <= 0
            and (schedule.next <= schedule.certain_end or terms.refund == "instalment")
        )
        if schedule.next > schedule.last or not (lives or is_guaranteed):
            yield _OVER
            return
        is_stream = terms.payment_frequency != "once"
        if is_stream and schedule.start > 0 and not policy.first_payment_date:
            yield _NOT_BEGUN
        if policy.issue_date is None and terms.certain_years and not policy.certain_end_date:
            yield _NO_ISSUE_DATE
        if terms.payment_increase and schedule.rise - 360 > max(schedule.first, 0):
            yield _RISEN
        if terms.payout_form == "joint" and terms.refund == "cash" and terms.survivor_share < 1:
            yield _FULL_PAYMENTS
        year = schedule.days_in_force // 360
        last = min((schedule.days_in_force + schedule.last) // 360, OLDEST_AGE + 1)
        projected = min(year + self._years, last)
        for sex, age, _ in lives:
            life = LifeInForce(sex, age, year, projected, last)
            for table in self._tables:
                yield from table.about(life)

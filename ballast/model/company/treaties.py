"""Quota-share treaties, and the policies that each covers."""

import datetime
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import ClassVar, Literal

from ballast.model.core.prose import named
from ballast.model.core.records import Record, entry, folded
from ballast.model.core.units import Unit, spell
from ballast.model.liabilities.contracts import Policy


def names_among(text: str, known: Iterable[str]) -> list[str]:
    """As they were typed, between commas or semicolons. A known name may itself hold a comma."""
    whole = sorted((re.escape(name.strip()) for name in known), key=len, reverse=True)
    pattern = rf"\s*({'|'.join([*whole, '[^,;]+?'])})\s*(?:[,;]|$)"
    return [name for name in re.findall(pattern, text, re.IGNORECASE) if name.strip()]


class Treaty(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(
        ..., "Treaty", Unit.TEXT, "The treaty's name, for messages and reports.", min_length=1
    )
    basis: Literal["coinsurance", "modco", "funds withheld"] = entry(
        "coinsurance",
        "Type",
        Unit.CHOICE,
        "Under coinsurance the reinsurer holds the assets for its share. Otherwise they stay among "
        "the holdings, and the reinsurer is paid interest on them.",
        group="What is ceded",
        choices={
            "coinsurance": "Coinsurance",
            "modco": "Modified coinsurance",
            "funds withheld": "Funds withheld",
        },
    )
    share: float = entry(
        0.5,
        "Quota share",
        Unit.PERCENT,
        "The share of the covered policies that is ceded to the reinsurer.",
        group="What is ceded",
        ge=0,
        le=1,
    )
    products: str = entry(
        "",
        "Products",
        Unit.TEXT,
        "The names of the products that the treaty covers, separated by commas or semicolons.",
        group="What is ceded",
    )
    issued_from: datetime.date | None = entry(
        None,
        "First issue date covered",
        Unit.DATE,
        "The treaty covers policies issued on or after this date. Blank for no limit.",
        group="What is ceded",
        edge="first",
    )
    issued_to: datetime.date | None = entry(
        None,
        "Last issue date covered",
        Unit.DATE,
        "The treaty covers policies issued on or before this date. Blank for no limit, which also "
        "covers future annuitisations into its products.",
        group="What is ceded",
        edge="last",
    )
    rider_share: float | None = entry(
        None,
        "Share of riders",
        Unit.PERCENT,
        "The share of riders' charges, claims and reserves that is ceded. Blank for the quota "
        "share.",
        group="What is ceded",
        ge=0,
        le=1,
    )
    allowance_per_policy: float = entry(
        0.0,
        "Allowance per policy",
        Unit.MONEY,
        "The annual expense allowance for a whole policy, of which the reinsurer pays its quota "
        "share. It does not rise with inflation.",
        group="Allowances",
        ge=0,
        le=1e6,
    )
    allowance_on_reserve: float = entry(
        0.0, "Allowance on the reserve", Unit.BASIS_POINTS,
        "The annual expense allowance, as a share of the ceded reserve.",
        group="Allowances", ge=0, le=0.1,
    )  # fmt: skip
    allowance_on_premiums: float = entry(
        0.0, "Allowance on premiums", Unit.PERCENT,
        "The allowance as a share of ceded renewal premiums.",
        group="Allowances", ge=0, le=1,
    )  # fmt: skip
    interest_rate: float | None = entry(
        None,
        "Fixed interest on assets withheld",
        Unit.PERCENT,
        "The annual effective rate paid to the reinsurer on the modco reserve or funds withheld. "
        "Blank passes on the portfolio's return, with its gains, defaults and hedges.",
        group="Other terms",
        ge=0,
        le=0.25,
    )
    recapture_date: datetime.date | None = entry(
        None,
        "Recapture date",
        Unit.DATE,
        "The business is recaptured at its reserve, at the end of the time step that contains this "
        "date. Blank for never.",
        group="Other terms",
    )

    def unused_inputs(self) -> Collection[str]:
        return () if self.withholds or self.interest_rate is not None else ("interest_rate",)

    @property
    def withholds(self) -> bool:
        return self.basis != "coinsurance"

    @property
    def share_of_riders(self) -> float:
        return self.share if self.rider_share is None else self.rider_share

    def product_names(self, known: Iterable[str]) -> list[str]:
        return names_among(self.products, known)

    def covers(self, issued: datetime.date) -> bool:
        return (self.issued_from or issued) <= issued <= (self.issued_to or issued)

    def problems(self, known: Sequence[str], today: datetime.date) -> Iterator[tuple[str, str]]:
        names, listed = self.product_names(known), ", ".join(map(named, known))
        if not names:
            yield "products", f"must name at least one of {listed}"
        for name in names:
            if folded(name) not in map(folded, known):
                yield "products", f'there is no product "{name}"; use one of {listed}'
        if self.issued_from and self.issued_to and self.issued_to < self.issued_from:
            yield "issued_to", f"{self.issued_to} is before the first date, {self.issued_from}"
        if self.recapture_date and self.recapture_date <= today:
            cause = f"{self.recapture_date} is not after the valuation date: delete the treaty"
            yield "recapture_date", cause
        if self.interest_rate is not None and not self.withholds:
            yield "interest_rate", "no assets are withheld under coinsurance: leave it blank"


class Reinsurance(Record):
    net: bool = entry(
        True,
        "Project net of reinsurance",
        Unit.FLAG,
        "If cleared, the treaties are ignored, and results are gross of reinsurance.",
    )
    treaties: tuple[Treaty, ...] = entry(
        (), "Treaties", None, "Quota shares that the company cedes.", max_length=100
    )


class Coverage:
    """Which of the treaties cover a policy."""

    def __init__(self, reinsurance: Reinsurance, products: Sequence[str]) -> None:
        self.treaties = reinsurance.treaties if reinsurance.net else ()
        self._of_product: dict[str, list[Treaty]] = {}
        for treaty in self.treaties:
            for name in {folded(name) for name in treaty.product_names(products)}:
                self._of_product.setdefault(name, []).append(treaty)

    def of(self, product: str, issued: datetime.date) -> tuple[Treaty, ...]:
        return tuple(
            each for each in self._of_product.get(folded(product), ()) if each.covers(issued)
        )

    def of_policy(self, policy: Policy, product: str, today: datetime.date) -> tuple[Treaty, ...]:
        """One with no date of issue counts as issued on the valuation date."""
        if not self._of_product:
            return ()
        return self.of(product, getattr(policy, "issue_date", None) or today)

    def excesses(self, product: str) -> Iterator[tuple[Treaty, str]]:
        """A treaty that takes more than the whole of some of the product's policies, and why."""
        for treaty in self._of_product.get(folded(product), ()):
            together = self.of(product, treaty.issued_from or datetime.date.min)
            ceded = max(sum(x.share for x in together), sum(x.share_of_riders for x in together))
            if ceded > 1 + 1e-9:
                names = " and ".join(f'"{each.name}"' for each in together)
                yield together[-1], f'{names} cede {spell(ceded, Unit.PERCENT)} of "{product}"'
                return

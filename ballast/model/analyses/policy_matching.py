"""Two studies' policies matched by number: which stayed, which terminated and which are new."""

import datetime
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from ballast.model.core.records import folded
from ballast.model.core.units import counted
from ballast.model.liabilities.contracts import Policy
from ballast.model.study.contents import product_named
from ballast.model.study.sources import files_in_use
from ballast.model.study.study import Study


@dataclass(frozen=True)
class MatchedPolicies:
    earlier: tuple[Policy, ...]
    later: tuple[Policy, ...]
    stayed: tuple[float | None, ...]
    carried: tuple[float | None, ...]
    """By row of `earlier` and of `later`: how many of its policies are in both. None if it has no
    number of its own, or no value."""
    warnings: tuple[str, ...]

    @property
    def found_any(self) -> bool:
        return any(self.stayed)

    def survivors_before(self) -> tuple[Policy, ...]:
        """As the earlier study has them, with its rows that cannot be matched."""
        return _with_counts(self.earlier, self.stayed)

    def survivors_after(self) -> tuple[Policy, ...]:
        return _with_counts(self.later, self.carried)


def _with_counts(rows: tuple[Policy, ...], counts: tuple[float | None, ...]) -> tuple[Policy, ...]:
    return tuple(
        row if count in (None, row.count) else row.model_copy(update={"count": count})
        for row, count in zip(rows, counts, strict=True)
        if count != 0
    )


def product_names(study: Study) -> dict[str, str]:
    """By the text that its policies have, which may be blank or in another case."""
    texts = {policy.product for policy in study.company.policies}
    return {text: found.name if (found := product_named(study, text)) else text for text in texts}


def _number(policy: Policy) -> tuple[str, str]:
    """Excel drops leading zeros. A policy that becomes another kind, as on annuitisation, is new."""
    text = folded(policy.policy_id)
    return (text.lstrip("0") or "0") if text.isdecimal() else text, policy.kind


def matched(earlier: Study, later: Study) -> MatchedPolicies:
    """A number that several rows have is matched within each product, if it is unique there."""
    old, new = earlier.company.policies, later.company.policies
    uses = (Counter(_number(row) for row in rows if row.has_value) for rows in (old, new))
    repeated = {number for each in uses for number, count in each.items() if count > 1}

    def keys(rows: tuple[Policy, ...], study: Study) -> list[Hashable]:
        names = product_names(study)
        return [
            (*number, folded(names[row.product]) * (number in repeated))
            if number[0] and row.has_value
            else None
            for row, number in zip(rows, map(_number, rows), strict=True)
        ]

    old_keys, new_keys = keys(old, earlier), keys(new, later)
    unclear = {key for side in (old_keys, new_keys) for key, n in Counter(side).items() if n > 1}
    unclear.add(None)
    before, after = dict(zip(old_keys, old, strict=True)), dict(zip(new_keys, new, strict=True))
    pairs = {key: (before[key], after[key]) for key in before.keys() & after.keys() - unclear}
    in_both = {key: min(row.count for row in pair) for key, pair in pairs.items()}
    stayed, carried = (
        tuple(None if key in unclear else in_both.get(key, 0.0) for key in side)
        for side in (old_keys, new_keys)
    )
    warnings = [
        "No policy number is in both studies, so the change in the in-force cannot be split into "
        "terminations, ageing and new business."
    ]
    if pairs:
        added = [row for row, count in zip(new, carried, strict=True) if count == 0]
        unmatched = _unmatched(old, stayed), _unmatched(new, carried)
        warnings = list(_doubts(earlier, later, list(pairs.values()), added, unmatched))
    return MatchedPolicies(old, new, stayed, carried, tuple(warnings))


def _unmatched(rows: tuple[Policy, ...], counts: tuple[float | None, ...]) -> int:
    return sum(row.has_value for row, count in zip(rows, counts, strict=True) if count is None)


def _issued(policy: Policy) -> datetime.date | None:
    return getattr(policy, "issue_date", None)


def _doubts(
    earlier: Study,
    later: Study,
    pairs: list[tuple[Policy, Policy]],
    added: list[Policy],
    unmatched: tuple[int, int],
) -> Iterator[str]:
    if any(unmatched):
        yield (
            "Rows with no policy number, or with one that is repeated within a product: "
            f"{unmatched[0]:,} in the earlier study and {unmatched[1]:,} in this one. They cannot "
            "be matched, so their whole change is counted as ageing, and they are left out of "
            "actual and expected terminations."
        )
    dates = ((_issued(old), _issued(new), new.policy_id) for old, new in pairs)
    if redated := sorted(name for then, now, name in dates if then and now and then != now):
        yield (
            f"Policies whose issue date has changed: {len(redated):,}, such as {redated[0]}. They "
            "are taken to be the same policies. If rows are numbered afresh in each extract, the "
            "split of the in-force means nothing."
        )
    then = earlier.company.valuation_date
    if older := [row for row in added if (issued := _issued(row)) and issued <= then]:
        yield (
            f"New business includes {counted(len(older), 'row')} issued by {then}, such as "
            f"{older[0].policy_id}, that the earlier study does not have."
        )
    for file in files_in_use(later):
        if file.table == "policies" and file.left_out:
            yield (
                f"The import of {file.name} left out {counted(file.left_out.rows, 'row')}. Any of "
                "those that the earlier study has count as terminations, whatever the reason."
            )

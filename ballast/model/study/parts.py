"""A study that is made of some of another's rows. Its messages name the rows as the user has them."""

from typing import Any

from ballast.model.core.records import InputPath
from ballast.model.liabilities.base import InForce
from ballast.model.study.study import Study

POLICIES: InputPath = ("company", "policies")


class PartOfStudy(Study):
    """It is never saved."""

    given_rows: dict[InputPath, tuple[int, ...]]
    """By the path of a table: where its rows are in the whole study, from 0."""
    whole_has_segments: bool


def as_part(part: Study, whole: Study, given_rows: dict[InputPath, tuple[int, ...]]) -> Study:
    """It is not validated again, which is slow for a study's policies."""
    return PartOfStudy.model_construct(
        **dict(part), given_rows=given_rows, whole_has_segments=whole.has_segments
    )


def names_segments(study: Study) -> bool:
    return study.whole_has_segments if isinstance(study, PartOfStudy) else study.has_segments


def given_row(study: Study, table: InputPath, position: int) -> int:
    """From 0. A model point, or a row that was added to a part, keeps its place."""
    if table == POLICIES and study.company.policies[position].members:
        return position
    return _in_whole(study, table, position)


def as_given(study: Study, each: InForce[Any, Any]) -> InForce[Any, Any]:
    """With the user's rows, for a model's messages. A model point has its first policy's."""
    row, policy, product = each
    if isinstance(study, PartOfStudy) and policy.members:
        members = {_in_whole(study, POLICIES, k): x for k, x in policy.members.items()}
        policy = policy.standing_for(members)
    first = next(iter(policy.members)) if policy.members else _in_whole(study, POLICIES, row)
    return InForce(first, policy, product)


def _in_whole(study: Study, table: InputPath, position: int) -> int:
    rows = study.given_rows.get(table, ()) if isinstance(study, PartOfStudy) else ()
    return rows[position] if position < len(rows) else position

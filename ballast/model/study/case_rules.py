"""The rules that a case's scenarios bring with them."""

from ballast.model.core.validating import revised
from ballast.model.study.study import Case, Study


def with_rules(study: Study, case: Case) -> Study:
    """The rules travel in the study, so that whatever projects it follows them."""
    rules = case.source.prescribed_rules()
    if rules is None and study.rules is None:
        return study
    run = study.run
    if rules and rules.test_interim_surplus:
        run = revised(run, failure="any year-end")
    return study.model_copy(update={"rules": rules, "run": run})

"""External holdings and outside liabilities."""

import datetime
import random
import tempfile
from pathlib import Path

from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from ballast.model.runs.cash_flow_import import examine

TITLE = "Outside cash flows"
TESTED = (
    "External holdings, with losses, scaling and sales, and outside liabilities that outlast the "
    "horizon, from tables by scenario and for every scenario."
)
LAST = 0.5  # once the scenarios are settled

_OUTGO = ("Other benefits", "Death benefits", "Surrenders", "Partial withdrawals",
          "Annuity payments", "Commissions", "Expenses")  # fmt: skip


def with_table(study, rows):
    lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"Table {len(study.cash_flows) + 1}.csv"
        path.write_text("\n".join(lines) + "\n")
        return examine(study, path, {}).kept_in_study()


def _keys(key, name, scenarios):
    return [{key: name, "Scenario": k + 1} for k in range(scenarios)] or [{key: name}]


def holding_rows(r, name, par, months, scenarios, repaid=True):
    rows, opening = [], [round(par * r.uniform(0.95, 1.05), 2) for _ in range(2)]
    for keys in _keys("Holding", name, scenarios):
        left, before = par, 0
        for month in months:
            years, share = (month - before) / 12, (month - before) / (months[-1] + 6 - before)
            interest = round(left * years * r.uniform(0.03, 0.08), 2)
            loss = round(left * years * r.uniform(0, 0.01), 2)
            principal = round(left * share * r.uniform(0, 0.9), 2)
            if repaid and month == months[-1]:
                principal = round(left - loss, 2)
            left, before = round(left - principal - loss, 2), month
            values = [round(left * r.uniform(0.9, 1.1), 2) for _ in range(2)] if month else opening
            amounts = {"Interest": interest, "Principal": principal, "Loss": loss, "Par": left}
            values = dict(zip(("Book value", "Market value"), values, strict=True))
            rows.append({**keys, "Month": month, **amounts, **values})
    return rows


def liability_rows(r, name, reserve, months, scenarios, columns, repaid=True):
    rows = []
    for keys in _keys("Product", name, scenarios):
        before = 0
        for month in months:
            left = reserve * (1 - month / (months[-1] + 24 * (not repaid)))
            left *= r.uniform(0.9, 1.1) if month else 1
            paid = reserve * (month - before) / months[-1] / 2
            amounts = {
                column: round(r.uniform(0, paid) if column in ("Premiums", *_OUTGO) else
                              left * r.uniform(0.6, 1.1) ** bool(month), 2)
                for column in columns
            }  # fmt: skip
            rows.append({**keys, "Month": month, **amounts, "Reserve": round(left, 2)})
            before = month
    return rows


def _with(study, holdings, products):
    blocks = [{"kind": "outside", "product": each["name"]} for each in products]
    company = revised(
        study.company,
        products=[*study.company.products, *products],
        policies=[*study.company.policies, *blocks],
    )
    assets = revised(study.assets, holdings=[*study.assets.holdings, *holdings])
    return revised(study, company=company, assets=assets)


def at_random(study, r):
    timeline, scenarios = study.company.timeline, len(study.cases[0].source.scenarios)
    horizon, today, size = 12 * timeline.years, timeline.valuation_date, r.uniform(1e5, 4e5)

    def months(gap, repaid):
        last = r.choice([24, horizon + 24]) if repaid else horizon + r.choice([0, 12])
        return list(range(0, last + 1, gap))

    for name in ("CLO 1", "CLO 2"):
        holding = {"kind": "external", "holding_id": name, "par": size * r.choice([1, 0.5]),
                   "book_value": r.choice([None, 0.5 * size]),
                   "market_value": r.choice([None, 0.6 * size]),
                   "maturity": r.choice([None, today + datetime.timedelta(5000)])}  # fmt: skip
        repaid, gap = r.random() < 0.6, r.choice([1, 3, 6, 12])
        first = int(gap <= timeline.step_months and r.random() < 0.4)
        rows = holding_rows(
            r, name, round(size, 2), months(gap, repaid)[first:], r.choice([0, scenarios]), repaid
        )
        study = with_table(_with(study, [holding], []), rows)
    for name in ("Life", "Health"):
        product = {"kind": "outside", "name": name, "later_spread": r.choice([0.0, 0.01]),
                   "horizon_basis": r.choice(["cash flows", "cash flows", "reserve"])}  # fmt: skip
        columns = r.sample(_OUTGO, 3) + [
            each for each in ("Premiums", "Cash value", "Value at the horizon") if r.random() < 0.4
        ]
        repaid = r.random() < 0.6
        dates, count = months(r.choice([1, 3, 12]), repaid), r.choice([0, scenarios])
        rows = liability_rows(r, name, size, dates, count, columns, repaid)
        study = with_table(_with(study, [], [product]), rows)
    return study


# fmt: off
def reference():
    from tests.model.validation.reference_companies import PATHS, company, holding, policy

    study, r = company(
        "quarterly", 4,
        [{"name": "Annuity", "minimum_rate": 0.02}],
        [policy("2023-03-31", count=30.0)],
        [holding("bond", 8e5, 0.05, "2032-05-15")],
        behaviour={"lapse": LAPSE.presets["Square of the rate gap (Klein)"]},
        assets={"initial_assets": 2.3e6},
        accounting={"taxed": True, "imr": True},
        strategy={"shortfall": "sell", "sale_order": "pro rata"},
    ), random.Random(1)
    study = _with(
        study,
        [{"kind": "external", "holding_id": "CLO", "par": 9e5},
         {"kind": "external", "holding_id": "ABS", "par": 4e5}],
        [{"kind": "outside", "name": "Life", "later_spread": 0.005}],
    )
    columns = ["Premiums", "Other benefits", "Death benefits", "Expenses", "Cash value"]
    for rows in (holding_rows(r, "CLO", 9e5, range(0, 73, 3), len(PATHS)),
                 holding_rows(r, "ABS", 1e6, range(25), 0),
                 liability_rows(r, "Life", 6e5, range(0, 121, 12), len(PATHS), columns)):
        study = with_table(study, rows)
    return [study]

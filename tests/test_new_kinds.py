"""Kinds that are registered from outside the package run as Ballast's own do."""

import datetime

import numpy as np
import openpyxl
import pytest

import ballast
from ballast.model.analyses.durations import durations
from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.analyses.why_it_fails import sources_of_surplus
from ballast.model.assets.base import AssetClass
from ballast.model.assets.holdings import Security, asset_class
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.liabilities.base import LiabilityKind, Transfer
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.naic.illustrative import with_illustrative_tables
from ballast.model.study.vm22.credit import with_prescribed_credit
from tests import toys
from tests.model.analyses.vm22.reserve_companies import in_scope, random_rates, with_vm22
from tests.model.companies import books_of, changed, klein, plain_study
from tests.toys import TOY_PARTS, registered, with_toys

FLAT = {"quotation": "annual"}


@pytest.fixture
def kinds():
    with registered():
        yield


def annuity(years, rate):
    return (1 - (1 + rate) ** -years) / rate


def payouts(cash=1.2e6, swaps=(), product=(), **parts):
    """$100,000 a year for 15 years, projected for five on a flat 4%."""
    company = {
        "products": [TOY_PARTS["product"] | dict(product)],
        "policies": [TOY_PARTS["policy"]],
    }
    holdings = [{"kind": "cash", "par": cash}, *swaps]
    return plain_study(company=company, holdings=holdings, curve=FLAT, **parts)


@pytest.mark.parametrize("step", ["annual", "quarterly"])
def test_payments_still_due_at_the_horizon_are_deducted_though_there_is_no_cash_value(kinds, step):
    yields = 0.04 if step == "annual" else 0.0  # within a year, a yield is simple interest
    case = run_study(payouts(step=step, yields=yields), threads=1).cases[0]
    cost = 1e5 * (annuity(15, 0.04) if yields else 15)
    assert case.outcomes.surplus[0] == pytest.approx((1.2e6 - cost) * (1 + yields) ** 5)
    assert case.required_assets().value == pytest.approx(cost, rel=1e-6)
    assert case.opening_reserve == pytest.approx(1e5 * annuity(15, 0.05))
    assert not case.books.balances["cash_value"].any()


def test_its_own_ledger_line_is_paid_and_taxed(kinds):
    flows = books_of(payouts(accounting={"taxed": True, "tax_rate": 0.2})).flows
    gain = 0.04 * 1.2e6 - 0.05 * 1e5 * annuity(15, 0.05)
    assert flows.benefits[0, 0] == 1e5
    assert flows["tax"][0, 0] == pytest.approx(0.2 * gain)


def test_an_asset_may_be_worth_less_than_nothing_and_stay_the_same_size(kinds):
    swap, cost = -0.01 * 1e6 * annuity(12, 0.04), 1e5 * annuity(15, 0.04)
    case = run_study(payouts(swaps=[TOY_PARTS["holding"]]), threads=1).cases[0]
    assert case.books.balances["market_assets"][0, 0] == pytest.approx(1.2e6 + swap)
    assert case.outcomes.surplus[0] == pytest.approx((1.2e6 + swap - cost) * 1.04**5)
    assert case.required_assets().value == pytest.approx(cost - swap, rel=1e-6)


def test_an_asset_that_is_barred_from_sale_is_kept_while_the_company_borrows(kinds):
    bond = {"par": 1000.0, "coupon": 0.04, "frequency": 1, "maturity": datetime.date(2035, 12, 31)}
    swap = TOY_PARTS["holding"] | {"fixed_rate": 0.05}
    books = books_of(payouts(cash=0.0, swaps=[swap, bond | {"market_value": 1000.0}]))
    assert books.flows["sales"][0, 0] == pytest.approx(1000)
    assert books.balances["loan"][1, 0] == pytest.approx(1e5 - 1e4 - 1040)
    assert books.balances["market_assets"][1, 0] == pytest.approx(1e4 * annuity(11, 0.04))


class Premium(toys.SwapModel):
    """A swap that is carried at a tenth of its par."""

    def open(self, scale):
        position = super().open(scale)
        position.book_value = lambda date: self.book_value * scale
        return position

    @property
    def book_value(self):
        return sum(swap.par for swap in self.swaps) / 10


@pytest.mark.parametrize(("assets", "cash", "loan"), [(250e3, 150e3, 0), (40e3, 0, 60e3)])
def test_what_scales_makes_up_the_initial_assets_and_any_shortfall_is_a_loan(assets, cash, loan):
    with registered(assets=[AssetClass(toys.Swap, "Swap", "Swaps", Premium)]):
        study = payouts(swaps=[TOY_PARTS["holding"]], assets={"initial_assets": assets})
        opening = {name: values[0, 0] for name, values in books_of(study).balances.items()}
    assert (opening["toy swap"], opening["cash"], opening["loan"]) == pytest.approx(
        (1e5, cash, loan)
    )


class SwitchingProduct(toys.CertainProduct):
    kind: str = "switching"
    target: str = entry("Payout", "Switches to", Unit.TEXT, "At the end of the first year.")

    def passes_lives_to(self):
        return [self.target]


class SwitchingPolicy(toys.CertainPolicy):
    kind: str = "switching"


class Switching(toys.Certain):
    def roll(self, start, end, earned, ledger):
        super().roll(start, end, earned, ledger)
        if self.streams:
            transfer, self.streams = Transfer("payout", self.reserve(), self.streams), []
            return [transfer]
        return None


class Receiving(toys.Certain):
    def receive(self, transfer, market):
        self.streams += [(amount, years, 0.03) for amount, years, _ in transfer.lives]


def kind_of(label, product, policy, liability):
    class Model(toys.CertainModel):
        def open(self, market):
            return liability(list(self.streams), market)

    return LiabilityKind(label, product, policy, Model)


def test_lives_pass_to_a_product_that_had_no_policies():
    giver = kind_of("Switching", SwitchingProduct, SwitchingPolicy, Switching)
    taker = kind_of("Certain", toys.CertainProduct, toys.CertainPolicy, Receiving)
    with registered([giver, taker]):
        study = payouts()
        products = [*study.company.products, {"name": "Old", "kind": "switching"}]
        policies = [TOY_PARTS["policy"] | {"kind": "switching", "product": "Old"}]
        study = revised(study, company=revised(study.company, products=products, policies=policies))
        books = books_of(study)
        with pytest.raises(InputError, match='annuitises to "None", but there is no such product'):
            CompanyModel(changed(study, company__products__Old__target="None"))
    old, new, value = books.products["Old"], books.products["Payout"], 1e5 * annuity(14, 0.04)
    assert (old.flows["transfers"][0, 0], new.flows["transfers"][0, 0]) == pytest.approx(
        (-value, value)
    )
    assert (old.balances["reserve"][1, 0], books.flows["transfers"][0, 0]) == (0, 0)
    assert books.balances["reserve"][1, 0] == pytest.approx(1e5 * annuity(14, 0.03))
    assert books.flows.benefits[:, 0].tolist() == [1e5] * 5


def test_a_policy_must_be_of_its_products_kind(kinds):
    study = changed(with_toys(klein()), company__policies__C1__product="SPDA")
    with pytest.raises(InputError, match=r'row 2 \(C1\) > Product: "SPDA" is of the kind Deferred'):
        CompanyModel(study)


def test_they_are_saved_and_a_ballast_that_lacks_them_says_so():
    with registered():
        study = with_toys(klein())
        content = storage.to_text(study).encode()
        assert storage.from_bytes(content) == study
    with pytest.raises(InputError, match='Products, row 2: there is no kind "certain"'):
        storage.from_bytes(content)


def test_the_analyses_count_them(kinds):
    study = payouts(swaps=[TOY_PARTS["holding"]])
    books = books_of(study)
    assert sum(sources_of_surplus(books, 5).values()) == pytest.approx(
        books.year_ends("market_surplus")[5]
    )
    values = durations(CompanyModel(study), 1e-4, 0.0, SILENT).values
    assert values[:2] == pytest.approx([1.2e6 - 1e4 * annuity(12, 0.04), 1e5 * annuity(15, 0.04)])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_they_reach_the_workbook_beside_grouped_deferred_annuities(kinds, tmp_path):
    study = with_toys(klein(run__group_policies="yes"))
    study = revised(study, cases=[*study.cases[:1], {"name": "ny", "source": {"kind": "new-york"}}])
    results = ballast.run(study, scenarios=20, threads=1)
    results.to_excel(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    rows = {row[0]: row for row in book["Statements ny"].values}
    assert {"Net swap receipts", "Cost of settling the policies"} <= rows.keys()
    for sheet, heading, value in (
        ("Policies", "Instalment", 5e4),
        ("Holdings", "Fixed rate", 0.03),
    ):
        columns = book[sheet].iter_cols(values_only=True)
        assert value in next(cells for cells in columns if heading in cells)
    assert np.isfinite(results.scenarios()["surplus"]).all()


def test_vm22_values_and_allocates_a_new_kind_and_says_that_it_keeps_its_own_assumptions(kinds):
    study = random_rates(in_scope(payouts(years=15)))
    study = changed(study, cases__walk__source__volatility=0)
    *_, result = Vm22Reserve().run(study, None, SILENT)
    (line,) = result.total.lines
    assert line.formula_net == pytest.approx(100_000 * annuity(15, 0.05))
    assert line.net == pytest.approx(100_000 * annuity(15, 0.04))
    assert result.by_policy.net.reserve == pytest.approx([line.net])
    assert "cannot take the prescribed assumptions" in repr(result)


class Debt(Security):
    kind: str = asset_class("toy debt")


@pytest.mark.parametrize("is_bought", [False, True])
def test_a_rated_class_that_would_bear_no_prescribed_default_cost_is_refused(is_bought):
    def model(_, context):
        return toys.SwapModel([], context)

    held = {"kind": "toy debt", "par": 1.0, "rating": "A", "maturity": datetime.date(2040, 1, 1)}
    mix = [{"kind": "toy debt", "rating": "A"}]
    parts = {"strategy": {"purchases": mix}} if is_bought else {"swaps": [held]}
    with registered(assets=[AssetClass(Debt, "Toy debt", "Toy debts", model, model)]):
        study = payouts(**parts)
        study = with_vm22(study, credit=with_illustrative_tables(study.vm22.credit))
        with pytest.raises(InputError, match="Toy debts: have a rating, but cannot take"):
            CompanyModel(with_prescribed_credit(study))

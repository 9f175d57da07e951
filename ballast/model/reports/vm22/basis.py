"""What the reserve rests on: its method, its sources, what is in doubt and what is left out."""

from collections.abc import Iterator

from ballast.model.analyses.vm22.analysis import UnderCase, Vm22Result
from ballast.model.core.prose import named
from ballast.model.core.units import Unit, counted, spell
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.reports.approximations import approximations_in_brief
from ballast.model.reports.exhibits import Exhibit, Heading, Section, table_of_rows
from ballast.model.reports.vm22.common import cedes
from ballast.model.study.study import Study

TITLE = "Basis"
NO_CLAIM = (
    "Ballast follows its own reading of VM-22, and does not claim that this reserve complies with "
    f"it. See {TITLE} for the method, and for what is left out."
)
_READINGS = (
    "A group with part of a segment takes a share of its holdings and IMR, by net formula reserve. "
    "Policies have run off once at most 1% of their value is left, and the rest is charged at the "
    "horizon. Funds withheld and the modco reserve are owed to the reinsurer, and follow the formula "
    "reserve. Each other part of the results gives its own readings, and what in it is unverified."
)
_LEFT_OUT = (
    "Longevity reinsurance, the tables for structured settlements, hedging strategies that trade, "
    "and amendments that take effect after 2026."
)


def basis_section(result: Vm22Result) -> Section:
    headings = [Heading("Subject", strong=True), Heading("Basis", Unit.PARAGRAPH)]
    exhibits: list[Exhibit] = [
        table_of_rows("The basis of the reserve", headings, list(_subjects(result))),
        *approximations_in_brief(result.study),
    ]
    return Section(TITLE, exhibits)


def is_illustrative(study: Study) -> bool:
    credit = study.vm22.credit
    return credit.prescribed and any(x.illustrative and x.rows for x in credit.tables.values())


def _scenarios(study: Study, under: UnderCase) -> str:
    case = study.case(under.case)
    source = (
        f"Ballast made them with the rate model “{case.source.title}” and seed {study.run.seed}. "
        "They are not the NAIC’s."
    )
    if isinstance(case.source, ScenarioFile):
        source = (
            "They are from a file. Ballast does not check that they are the NAIC’s, and the layout "
            "of the NAIC’s 2026 files is unverified."
        )
    own = "; ".join(f"{each.key} = {each.value}" for each in case.overrides)
    parts = (
        f"{counted(under.scenarios, 'scenario')} of {named(case.name)}.",
        source,
        under.provenance,
        own and f"The case’s own assumptions: {own}.",
    )
    return " ".join(filter(None, parts))


def _credit(study: Study) -> str:
    credit = study.vm22.credit
    if not credit.prescribed:
        return "The study’s own, which departs from VM-22."
    editions = dict.fromkeys(x.edition for x in credit.tables.values() if x.rows and x.edition)
    tables = f" The tables: {'; '.join(each.rstrip('.') for each in editions)}." * bool(editions)
    return f"By VM-20 section 9.F, 2024 edition.{tables}"


def _subjects(result: Vm22Result) -> Iterator[tuple[str, str]]:
    study = result.study
    yield "Rules", "VM-22, 2026 edition."
    if result.net.reserves:
        yield "Scenarios", _scenarios(study, result.net)
        if result.compared:
            yield "Compared with", _scenarios(study, result.compared)
    if result.projected or result.exclusions:
        yield from _method(study)
        yield "Defaults and spreads", _credit(study)
        if study.vm22.standard_projection:
            yield "Standard projection", f"Its assumptions are from: {study.vm22.standard.edition}."
        yield "Ballast’s own readings", _READINGS
    yield "Left out", _LEFT_OUT
    yield (
        "Compliance",
        "Ballast claims none. The choice of scenarios, the margins and the documents that VM-22 "
        "and VM-31 ask for are the actuary’s.",
    )


def _method(study: Study) -> Iterator[tuple[str, str]]:
    settings, company = study.vm22, study.company
    yield (
        "Projection",
        f"To run-off with no income tax, in {company.step} steps, on the study’s assumptions. "
        "Ballast adds no margin to them.",
    )
    if settings.method == "earned rate":
        assets = {
            "pro rata": "a pro rata slice of the starting assets",
            "cash": "cash that is invested at once",
            "named": f"the holdings {settings.named_holdings}",
        }[settings.additional_assets]
        method = (
            "Starting assets, less the pre-tax IMR, plus the greatest present value of a year-end "
            f"deficiency. It is discounted at the net asset earned rate of {assets}."
        )
    else:
        method = (
            "By direct iteration: the least starting assets that leave no deficiency at any "
            "year-end, less the pre-tax IMR."
        )
    yield "Scenario reserve", method
    ceded = " Net, it leaves out the share ceded, and adds any modco reserve."
    yield (
        "Floor",
        "The cash value on the valuation date, without market value adjustment."
        + ceded * cedes(study),
    )
    yield (
        "Guardrail",
        "Purchases of fixed income keep their average life, and become 5% Treasury, 15% AA and "
        "80% A, none callable. The higher of the two final reserves is held.",
    )
    yield (
        "Categories",
        "Accumulation and Payout are pooled."
        if settings.pooled
        else "Accumulation and Payout are valued apart.",
    )
    cut = spell(settings.payoff_cut, Unit.PERCENT)
    yield "Index hedges", f"Payoffs are cut by {cut}, or by the product’s own inefficiency if more."

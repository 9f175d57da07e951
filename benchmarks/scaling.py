"""Ten times the scenarios, policies or holdings: python -m benchmarks.scaling"""

from ballast.model.runs.run import run_study
from benchmarks.measuring import megabytes, seconds, show, sized, warm_up
from tools.synthetic_company import build_company


def company(policies: int = 500, holdings: int = 1000, scenarios: int = 500):
    return sized(build_company(policies, holdings, years=10, step="quarterly"), scenarios)


def main() -> None:
    base = company()
    warm_up(base)
    first = seconds(lambda: run_study(base), 3)
    show("500 policies, 1,000 holdings, 500 scenarios, 40 quarters", first, "s")
    larger = {
        "scenarios": company(scenarios=5000),
        "policies": company(policies=5000),
        "holdings": company(holdings=10_000),
    }
    for what, study in larger.items():
        ratio = seconds(lambda study=study: run_study(study), 2) / first
        show(f"Ten times the {what}", ratio, "times", most=11)
    few, many, most = (megabytes(sized(base, count)) for count in (2000, 20_000, 200_000))
    show("Memory at 2,000 scenarios", few, "MB")
    show("At 20,000, against that", many / few, "times", most=1.2)
    show("At 200,000, against 20,000", most / many, "times", most=1.2)


if __name__ == "__main__":
    main()

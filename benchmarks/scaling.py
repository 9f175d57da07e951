"""Ten times the scenarios, policies or holdings: python -m benchmarks.scaling"""

from functools import partial

from benchmarks.measuring import megabytes, run, seconds, show, warm_up
from tools.synthetic_company import build_company


def company(policies: int = 500, holdings: int = 1000):
    return build_company(policies, holdings, years=10, step="quarterly")


def main() -> None:
    base = company()
    warm_up(base)
    first = seconds(partial(run, base, scenarios=500), 3)
    show("500 policies, 1,000 holdings, 500 scenarios, 40 quarters", first, "s")
    larger = {
        "scenarios": partial(run, base, scenarios=5000),
        "policies": partial(run, company(policies=5000), scenarios=500),
        "holdings": partial(run, company(holdings=10_000), scenarios=500),
    }
    for what, job in larger.items():
        show(f"Ten times the {what}", seconds(job, 2) / first, "times", most=11)
    few, many, most = (megabytes(base, scenarios=count) for count in (2000, 20_000, 200_000))
    show("Memory at 2,000 scenarios", few, "MB")
    show("At 20,000, against that", many / few, "times", most=1.2)
    show("At 200,000, against 20,000", most / many, "times", most=1.2)


if __name__ == "__main__":
    main()

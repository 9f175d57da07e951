"""Prints Ballast's columns of the table in docs/klein.md: python -m tools.klein_table."""

import numpy as np

import ballast

SCENARIOS = 1_000_000

for name in ("lognormal", "stable"):
    results = ballast.run(ballast.load("klein-1993"), cases=[name], scenarios=SCENARIOS)
    table = results.scenarios()
    surplus, needed = table["surplus"].to_numpy(), table["assets_to_pass"].to_numpy()
    # Runs of the paper's size, for the sampling error that its figures have.
    runs = np.s_[: SCENARIOS // 6000 * 6000]
    measures = {
        **{
            f"chance of failure with {amount}m": (needed > amount * 1e6, np.mean)
            for amount in (10, 10.85, 15.85)
        },
        "required assets": (needed / 1e6, lambda x: np.quantile(x, 0.99)),
        "1st percentile": (surplus / 1e6, lambda x: np.quantile(x, 0.01)),
        "median": (surplus / 1e6, np.median),
        "5,961st of 6,000": (surplus / 1e6, lambda x: np.quantile(x, 5961 / 6000)),
    }
    for title, (values, measure) in measures.items():
        spread = np.std([measure(run) for run in values[runs].reshape(-1, 6000)])
        print(f"{name:<10}{title:<32}{measure(values):10.4f} ± {spread:.4f}")

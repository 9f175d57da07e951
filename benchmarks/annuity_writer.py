"""The example annuity-writer against myga-block: python -m benchmarks.annuity_writer"""

import argparse
from functools import partial

import ballast
from benchmarks.measuring import in_turns, megabytes, run, show, warm_up

OPTIONS = {"cases": ["stable"], "scenarios": 1000}
AS_MYGA_BLOCK = {"company.step": "monthly", "company.horizon_years": 30}


def main(repeats: int, threads: int) -> None:
    writer, myga = ballast.load("annuity-writer"), ballast.load("myga-block")
    for study in (writer, myga):
        warm_up(study, cases=OPTIONS["cases"])
    project = partial(run, **OPTIONS, threads=threads)
    jobs = partial(project, myga), partial(project, writer)
    base, own, monthly = in_turns(
        *jobs, partial(project, writer, changes=AS_MYGA_BLOCK), repeats=repeats
    )
    steps, own_steps = myga.company.timeline.steps, writer.company.timeline.steps
    show(f"myga-block: 1,000 scenarios of {steps} months", base, "s")
    show(f"annuity-writer: 1,000 scenarios of {own_steps} quarters", own, "s")
    show("Its time per step, against myga-block's", own / own_steps * steps / base, "times", most=3)
    show(f"The same, in {steps} months too", monthly / base, "times", most=3)
    show("Memory", megabytes(writer, **OPTIONS, threads=threads), "MB", most=1000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="how many times to run each")
    parser.add_argument("--threads", type=int, default=2)
    main(**vars(parser.parse_args()))

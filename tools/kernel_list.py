"""Rewrites ballast/resources/kernels.json from the kernels that some small pieces of work call.

    python -m tools.kernel_list

Run it after adding a kernel or changing a kernel's arguments. If no work here calls the new kernel,
add some.
"""

import contextlib
import json
import os
import typing
from collections.abc import Callable, Iterator

import numpy as np

from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.calibration.curves.moments import Auxiliary
from ballast.model.calibration.regimes import fit_regimes
from ballast.model.core import kernel_list
from ballast.model.core.compiler import Kernel
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.rates.generators import AnySource
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.study import Study
from ballast.model.validation import companies, suite, vm22_company
from tests.model.companies import changed, random_study


@contextlib.contextmanager
def recording() -> Iterator[list[kernel_list.Entry]]:
    """Notes each kernel and signature that this process calls for the first time."""
    entries, usual = [], Kernel.compile

    def compile(kernel: Kernel, signature: tuple) -> object:
        function = kernel.py_func
        kinds = [kernel_list.written(kind) for kind in signature]
        entries.append([function.__module__, function.__name__, kinds])
        return usual(kernel, signature)

    Kernel.compile = compile
    try:
        yield entries
    finally:
        Kernel.compile = usual


def _run(study: Study, scenarios: int = 8, **settings: object) -> None:
    run_study(changed(study, run__scenarios=scenarios, **settings), threads=1)


def _example(name: str, scenarios: int) -> Callable[[], None]:
    return lambda: _run(storage.load(name), scenarios)


def reference_companies() -> None:
    for name in companies.COMPANIES:
        run_study(
            storage.from_bytes((companies.FOLDER / f"{name}.ballast").read_bytes()), threads=1
        )


def vm22_reserve() -> None:
    study = changed(
        storage.from_bytes(vm22_company.STUDY.read_bytes()), vm22__trial_ratio_test="yes"
    )
    for _ in Vm22Reserve().run(study, None, SILENT):
        pass
    for group in suite.TOPICS["VM-22"]:
        group.examine(SILENT)


def sources() -> None:
    plain = changed(random_study(0), company__horizon_years=2, run__solve=False)
    plain = changed(plain, curve__quotation="annual")
    for source in typing.get_args(AnySource):
        kind = source.model_fields["kind"].default
        with contextlib.suppress(InputError):  # a scenario file needs its file
            _run(revised(plain, cases=[{"name": kind, "source": {"kind": kind}}]))


def fits() -> None:
    history = 0.05 + np.cumsum(np.random.default_rng(0).normal(0, 0.001, 200))
    Auxiliary(history, 1 / 52, 0.5, garch=True).moments().of(np.column_stack([history, history]))
    fit_regimes(np.diff(np.log(history)), 2)


def _random_companies() -> None:
    for seed in range(40):
        run_study(random_study(seed), threads=1)


WORK = {
    kernel_list.COMMON: [_example("klein-1993", 600), _example("myga-block", 40)],
    kernel_list.OTHER_KINDS: [_example("annuity-writer", 8)],
    kernel_list.SELDOM: [
        reference_companies,
        vm22_reserve,
        sources,
        fits,
        _example("klein-discussion", 8),
        _example("model-risk", 8),
        _random_companies,
    ],
}


def _size(entry: kernel_list.Entry) -> int:
    kernel, signature = kernel_list.resolved(entry)
    return len(next(kernel._file(signature).contents()))


def main() -> None:
    os.environ["BALLAST_PROCESSES"] = "never"  # a worker's calls would not be seen
    groups = []
    for name, pieces in WORK.items():
        entries = []
        for work in pieces:
            with recording() as called:
                work()
            # With the largest first, the processes that share them finish together.
            entries += sorted(called, key=_size, reverse=True)
        lines = ",\n".join(f"    {json.dumps(entry)}" for entry in entries)
        groups.append(f'  "{name}": [\n{lines}\n  ]')
        print(f"{name}: {len(entries)}")
    kernel_list.FILE.write_text("{\n" + ",\n".join(groups) + "\n}\n", newline="\n")


if __name__ == "__main__":
    main()

"""Remakes the companies that `ballast validate` projects: python -m tools.reference_companies.

Given names, it remakes only those. That of VM-22 is named vm22.
"""

import json
import sys
from pathlib import Path

from ballast.model.study import storage
from ballast.model.validation.companies import FOLDER
from tests.model.validation import vm22_company
from tests.model.validation.reference_companies import companies, study_of, values_of

folder = Path(str(FOLDER))
for name in sys.argv[1:] or [*companies(), "vm22"]:
    if name == "vm22":
        study, values = (
            vm22_company.company(),
            [*map(vm22_company.values_of, vm22_company.VALUATIONS)],
        )
        files = folder / name / "company.ballast", folder / name / "reserves.json"
    else:
        study, values = study_of(name), values_of(name)
        files = folder / f"{name}.ballast", folder / f"{name}.json"
    storage.save(study, files[0])
    files[1].write_text(json.dumps(values, indent=2) + "\n")

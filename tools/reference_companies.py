"""Remakes the companies that `ballast validate` projects: python -m tools.reference_companies."""

import json
from pathlib import Path

from ballast.model.study import storage
from ballast.model.validation.companies import COMPANIES, FOLDER
from tests.model.validation.reference_companies import study_of, values_of

folder = Path(str(FOLDER))
for name in COMPANIES:
    storage.save(study_of(name), folder / f"{name}.ballast")
    (folder / f"{name}.json").write_text(json.dumps(values_of(name), indent=2) + "\n")

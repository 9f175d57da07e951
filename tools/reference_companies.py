"""Remakes the companies that `ballast validate` projects: python -m tools.reference_companies.

Given names, it remakes only those.
"""

import json
import sys
from pathlib import Path

from ballast.model.study import storage
from ballast.model.validation.companies import FOLDER
from tests.model.validation.reference_companies import companies, study_of, values_of

folder = Path(str(FOLDER))
for name in sys.argv[1:] or companies():
    storage.save(study_of(name), folder / f"{name}.ballast")
    (folder / f"{name}.json").write_text(json.dumps(values_of(name), indent=2) + "\n")

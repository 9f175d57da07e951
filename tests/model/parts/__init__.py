"""A module for each part of a whole company, beyond what `random_study` makes. Each has:

- `at_random(study, r)`: a study of `random_study`'s with the part added, using `random.Random` `r`;
- `reference()`: the segments of its company for `ballast validate`, as in `reference_companies.py`;
- `TITLE` and `TESTED`: what that company's table is called, and what it tests.

A part that must come after the others has a `LAST` above 0.
"""

import importlib
import pkgutil


def parts():
    names = sorted(each.name for each in pkgutil.iter_modules(__path__))
    found = {name: importlib.import_module(f"{__name__}.{name}") for name in names}
    return dict(sorted(found.items(), key=lambda item: getattr(item[1], "LAST", 0)))

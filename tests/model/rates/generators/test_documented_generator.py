"""The generator that docs/extending.md writes out works as it stands."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from tests.model.rates.settings import TODAY, at, generated, prepared

PAGE = Path(__file__).parents[4] / "docs" / "extending.md"


def test_it_starts_on_the_curve_has_its_volatility_and_ignores_the_size_of_a_block(tmp_path):
    (code,) = re.findall(r"```python\n(from typing.*?)```", PAGE.read_text("utf-8"), re.S)
    (tmp_path / "normal_walk.py").write_text(code, "utf-8")
    model = runpy.run_path(str(tmp_path / "normal_walk.py"))["NormalWalk"]()
    block = generated(model, 4000, TODAY, 4, 4)
    np.testing.assert_array_equal(block.yields[0, :, 0], TODAY.yields)
    # The standard error of a standard deviation from 4,000 draws is 1.1%.
    assert at(block, 120)[-1].std() == pytest.approx(0.01 * np.sqrt(4), rel=0.04)
    alone = prepared(model, TODAY, 4, 4).block(17, 1)
    np.testing.assert_array_equal(alone.yields[..., 0], block.yields[..., 17])

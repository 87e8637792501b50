"""The reference solver makes the stored tables again."""

import numpy as np
import pytest

from references.tables import CASES, write_table


@pytest.mark.parametrize("name", ["offset_slider_crank", "double_four_bar"])
def test_a_table_is_made_again(name, tmp_path):
    made, stored = tmp_path / "made.csv", CASES / f"{name}.csv"
    write_table(CASES / f"{name}.toml", made)
    assert made.read_text().splitlines()[0] == stored.read_text().splitlines()[0]
    got, wanted = (np.loadtxt(path, delimiter=",", skiprows=1) for path in (made, stored))
    assert (np.abs(got - wanted) <= 1e-7 * np.maximum(np.abs(wanted).max(axis=0), 1)).all()

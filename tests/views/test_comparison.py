import numpy as np
import pytest
from made_results import made_result

import linkwright as lw
from linkwright.views.plots.comparisons import overlay_drawing
from linkwright.views.saving import figure_of


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")])
def test_a_header_is_drawn_as_plain_text(tmp_path, suffix, start):
    header = r"$\broken{$ <script>角 (mm)"
    (tmp_path / "$a^$.csv").write_text(f"t,{header}\n0,50\n1,-40\n", encoding="utf-8")
    found = lw.compare(made_result(), tmp_path / "$a^$.csv", against="t=time", columns={header: "points/A/position/x"})
    drawn = lw.plot(found, tmp_path / f"plot{suffix}")[0].read_bytes()
    assert drawn.startswith(start) and b"<script>" not in drawn


def test_thinning_keeps_the_one_row_that_disagrees(tmp_path):
    time = np.linspace(0, 2, 20_001)
    place = 50 * np.cos(np.pi * time)
    place[12_345] += 3
    np.savetxt(tmp_path / "long.csv", np.c_[time, place], header="t x_mm")
    found = lw.compare(made_result(), tmp_path / "long.csv", against="t=time", columns="x=points/A/position/x")
    agreeing, off = figure_of([overlay_drawing(found)]).axes[1].lines
    assert len(agreeing.get_xdata()) < 5000
    assert off.get_xydata().tolist() == [pytest.approx([1.2345, 3], abs=1e-3)]

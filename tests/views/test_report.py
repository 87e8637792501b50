import base64
import json
import re
import shutil

import numpy as np
import pytest
from made_results import made_result
from mechanisms import four_bar

import linkwright as lw
from linkwright.numerics.series import Series
from linkwright.results.checks import Check, check_block
from linkwright.views.style import INK

ATTACK = "<script>alert(1)</script>"
HAS_COLOR = """canvas => {
  const rgba = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
  return rgba.some((red, i) => i % 4 == 0 && rgba[i + 3] > 100 && Math.abs(red - rgba[i + 2]) > 90);
}"""
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (program := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("no Chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, offline. The page may raise no error or dialog, and load no other file."""
    context, faults = browser.new_context(offline=True), []

    def opened(result, width=1366):
        page, address = context.new_page(), lw.report(result, tmp_path / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        page.goto(address)
        page.wait_for_function(
            "() => document.querySelector('.ruler') && document.querySelector('.cursor').style.transform"
        )
        return page

    yield opened
    context.close()
    assert not faults


def crank_angle(page):
    """In degrees, as the diagram shows it and as the first plot reads it."""
    pivot, tip = (page.locator(f"#diagram g[fill='{fill}'] circle") for fill in ("#ffffff", INK))
    right, down = (float(tip.get_attribute(key)) - float(pivot.get_attribute(key)) for key in ("cx", "cy"))
    drawn = np.degrees(np.arctan2(-down, right))
    return drawn % 360, float(page.locator(".chart output").first.inner_text())


def along_plot(page, share):
    area = page.locator(".chart .area").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    return box["x"] + 58 + share * (box["width"] - 70), box["y"] + 50


def test_the_slider_moves_the_mechanism_the_cursor_and_the_values(show):
    page = show(made_result())
    page.locator("#time").fill("24")
    assert crank_angle(page) == pytest.approx((120, 120), abs=0.01)
    assert page.locator("#clock").inner_text() == "0.6666667 s"
    x = along_plot(page, 1 / 3)[0]
    assert page.locator(".cursor").first.bounding_box()["x"] == pytest.approx(x, abs=1.5)


def test_pointing_reads_values_clicking_stays_and_dragging_zooms(show):
    page = show(made_result())
    page.mouse.move(*along_plot(page, 0.75))
    assert crank_angle(page) == pytest.approx((270, 270), abs=0.01)
    page.mouse.move(0, 0)
    assert crank_angle(page)[1] == 0
    page.mouse.click(*along_plot(page, 0.25))
    page.mouse.move(0, 0)
    assert crank_angle(page)[1] == 90
    page.mouse.move(*along_plot(page, 0.5))
    page.mouse.down()
    page.mouse.move(*along_plot(page, 0.75))
    page.mouse.up()
    page.mouse.move(*along_plot(page, 0.5))
    assert crank_angle(page)[1] == 225
    page.click("#unzoom")
    page.mouse.move(*along_plot(page, 0.5))
    assert crank_angle(page)[1] == 180


def test_play_advances_the_slider_until_paused(show):
    page = show(made_result())
    page.click("#play")
    page.wait_for_function("() => document.getElementById('time').value > 2")
    assert page.inner_text("#play") == "Pause"
    page.click("#play")
    drawn, read = crank_angle(page)
    assert read > 10
    assert np.exp(1j * np.radians(drawn - read)) == pytest.approx(1, abs=1e-3)


@pytest.fixture(scope="module")
def elastic():
    return lw.run(lw.load("elastic_slider_crank", {"run.revolutions": 0.5, "run.samples": 61}))


@pytest.mark.parametrize("width", [360, 1366])
def test_the_page_fits_and_runs_from_the_verdict_to_the_inputs(show, elastic, width):
    page = show(elastic, width)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    tops = [
        page.locator(f"#{part}").bounding_box()["y"] for part in ("verdict", "figures", "motion", "checks", "inputs")
    ]
    assert tops == sorted(tops)
    assert page.inner_text("#verdict").startswith("Passed")
    assert f"{elastic['elastic/peak_stress'] / 1e6:.4g} MPa" in page.inner_text("#figures")
    pictures = 3 + 2  # the pins' loads, then the elastic rod and its centrodes
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * pictures
    assert all(canvas.evaluate(HAS_COLOR) for canvas in page.locator("canvas").all())


@pytest.mark.parametrize("name", [ATTACK, "=1+1", "</title></pre><img src=x onerror=alert(1)>{{ 7*7 }}"])
def test_a_name_stays_text(show, name):
    tables = four_bar(name=name, description=name, run={"duration": 0.1, "samples": 5, "solvers": ["analytic"]})
    tables["links"]["<b>&'<!--"] = tables["links"].pop("coupler")
    page = show(lw.run(lw.load(tables)))
    assert page.title() == page.inner_text("h1") == page.inner_text(".description") == name
    assert "<b>&'<!--" in "".join(page.locator(".legend").all_inner_texts())
    assert name in page.text_content("#inputs pre")
    assert page.locator("script").count() == 2
    assert page.locator("b, img[onerror]").count() == 0


def test_a_failed_or_incomplete_run_is_not_shown_as_passed(tmp_path):
    failed = made_result(more=lambda _: check_block([Check("links/crank/angle", 1.0, 1e-5, "rad")]))
    with pytest.warns(UserWarning, match="limit position"):
        stopped = lw.kinematics(lw.load(four_bar(0.55, 0.5, 0.5, run={"duration": 1})))
    for result, state, words in (
        (failed, "failed", "FAILED at links/crank"),
        (stopped, "incomplete", "limit position"),
    ):
        text = lw.report(result, tmp_path / "a.html").read_text(encoding="utf-8")
        assert f'class="verdict {state}"' in text
        assert words in text


def test_a_million_samples_make_a_small_report_that_keeps_the_peak(tmp_path):
    def noise(time):
        torque = np.random.default_rng(0).uniform(-1, 1, len(time))
        torque[654_321] = -9
        return {"analytic/motors/drive/torque": Series(torque, "N*m", "torque")}

    file = lw.report(made_result(1_000_000, 500, more=noise), tmp_path / "a.html")
    assert file.stat().st_size < 10e6
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', file.read_text(encoding="utf-8"))[1])
    (chart,) = (chart for topic in data["topics"] for chart in topic["charts"] if chart["title"] == "Motor torque")
    torque = np.frombuffer(base64.b64decode(chart["curves"][0]["values"]), "<f4")
    assert torque.min() == -9
    assert np.frombuffer(base64.b64decode(chart["times"]), "<f8")[torque.argmin()] == pytest.approx(654.321654)

"""The page of `femrad view --html`, as a user works it in Chromium."""

import os
import shutil

import numpy as np
import pytest

from femrad.results.pictures.colour_scales import temperature_scale
from femrad.results.pictures.page.document import page_of
from tests.helpers.browser import Tab, chromium
from tests.helpers.meshes import brick
from tests.results.test_page import between_two_temperatures, cutaway_of
from tests.results.test_pictures import pack

pytestmark = pytest.mark.skipif(
    "CI" not in os.environ and not shutil.which("chromium"), reason="needs Chromium"
)

FRONT = "</script><img src=x onerror=document.title=1>"
BACK = "<b>a&b</b> %{x} $x$ \"'`{{7*7}} 冷板 <!--"
TITLE = f"</title>{FRONT} {BACK}"
WITHOUT_WEBGL = "HTMLCanvasElement.prototype.getContext = () => null"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def written(result, directory, **options):
    result.save(directory, pictures=False)
    (path := directory / "view.html").write_text(page_of(cutaway_of(directory, **options), ""), "utf-8")
    return path


def exact(position):
    return 4 + 296 * position[1]


def kelvin_of(reading):
    value, unit = reading[0].split()
    assert unit == "K"
    return float(value)


def test_a_cut_model_is_read_turned_zoomed_and_taken_apart(browser, tmp_path):
    """This is one test, since each page costs seconds to load. Each block is one cell, from 4 to 300 K."""
    blocks = {FRONT: brick((1, 0, 0), (2, 1, 0.6), (1, 1, 1)), BACK: brick((0, 0, 0), (1, 1, 0.6), (1, 1, 1))}
    path = written(between_two_temperatures(blocks, title=TITLE), tmp_path, cut="x=1.3")
    tab, scale = Tab(browser, path), temperature_scale(4, 300, [152, 152])
    page, before = tab.page, tab.image()

    # Names are text.
    assert (page.title(), page.text_content("h1")) == (TITLE, TITLE)
    assert page.locator("#regions bdi").all_text_contents() == [FRONT, BACK]

    # On the cut, the value is the true one at the pointer, and is painted in its colour on the bar.
    readings = {across: tab.read(across, 0.62) for across in (0.48, 0.54, 0.6, 0.7)}
    for across, reading in readings.items():
        assert (reading[1], reading[2][0]) == (FRONT, 1.3)
        assert kelvin_of(reading) == pytest.approx(exact(reading[2]), abs=0.2)
        painted = before[tab.pixel(across, 0.62)[::-1]]
        place = np.abs(255 * scale.colours(np.arange(256))[:, :3] - painted).sum(axis=1).argmin() / 255
        assert place == pytest.approx(scale.place_of(kelvin_of(reading)), abs=0.03)
    assert np.ptp([kelvin_of(reading) for reading in readings.values()]) > 100
    assert tab.read(0.02, 0.02) is None

    # Each tick of the stretched bar stands at the colour of its value.
    bar = page.locator("#bar").bounding_box()
    for tick in page.locator("#bar span").all()[1:-1]:
        box, value = tick.bounding_box(), float(tick.text_content())
        painted = before[round(box["y"] + box["height"] / 2), round(bar["x"] + bar["width"] / 2)]
        assert painted == pytest.approx(255 * np.array(scale.colours(scale.place_of(value))[:3]), abs=6)

    # A click pins a reading, and zooming keeps the point under the pointer.
    page.mouse.click(*tab.pixel(0.6, 0.62))
    assert page.locator(".pin > *").all_text_contents()[:2] == list(readings[0.6][:2])
    page.mouse.wheel(0, -200)
    zoomed = tab.image()
    assert tab.read(0.6, 0.62)[2] == pytest.approx(readings[0.6][2], abs=2e-3)
    closer = tab.read(0.48, 0.62)
    assert kelvin_of(closer) > kelvin_of(readings[0.48]) + 10
    expected = 255 * np.array(scale.colours(scale.place_of(kelvin_of(closer)))[:3])
    assert zoomed[tab.pixel(0.48, 0.62)[::-1]] == pytest.approx(expected, abs=12)

    # Half a turn shows the far end, and the pin is then out of sight.
    tab.drag((0.1, 0.5), (0.1 + np.pi / 4 * min(tab.stage["height"] / tab.stage["width"], 1), 0.5))
    assert np.mean(np.abs(tab.image() - zoomed).max(axis=2) > 30) > 0.05
    behind = tab.read(0.5, 0.7)
    assert (behind[1], behind[2][0]) == (BACK, 0)
    assert kelvin_of(behind) == pytest.approx(exact(behind[2]), abs=0.2)
    page.wait_for_selector(".pin.covered")

    # A region that is hidden is neither drawn nor read.
    page.click("#reset")
    assert page.locator(".pin").count() == 0
    page.get_by_label(FRONT).uncheck()
    assert np.mean(np.abs(tab.image() - before).max(axis=2) > 30) > 0.01
    assert (tab.read(0.5, 0.62)[1], tab.read(0.5, 0.62)[2][0]) == (BACK, 1)

    assert (page.locator("img").count(), tab.complaints, tab.requests) == (0, [], [])
    page.close()


def test_each_foil_of_a_section_can_be_read(browser, tmp_path):
    """Five equal gaps divide the difference of the fourth powers."""
    tab = Tab(browser, written(pack(), tmp_path, hide=["cold", "hot"]))
    readings = [tab.read(0.4, 0.5 + pixels / tab.stage["height"]) for pixels in range(-8, 9)]
    readings = [reading for reading in readings if reading]
    assert {position[1] for _, _, position in readings} == {1}
    foils = (4**4 + (300**4 - 4**4) * np.arange(1, 5) / 5) ** 0.25
    expected = {f"pack, foil {4 - at}": temperature for at, temperature in enumerate(foils)}
    assert {reading[1]: kelvin_of(reading) for reading in readings} == pytest.approx(expected, abs=0.01)
    start = tab.read(0.4, 0.5)[2]
    tab.drag((0.4, 0.5), (0.6, 0.25))
    assert tab.read(0.6, 0.25)[2] == pytest.approx(start, abs=0.01)
    column, row = tab.pixel(0.6, 0.25)
    assert np.ptp(tab.image()[row - 4 : row + 5, column], axis=1).max() > 100  # the foils are drawn there
    tab.page.keyboard.press("ArrowRight")
    assert tab.read(0.6 + 30 / tab.stage["width"], 0.25)[2] == pytest.approx(start, abs=0.01)
    assert {"x (m)", "y (m)", "0"} <= set(tab.page.locator("#overlay text").all_text_contents())
    assert (tab.complaints, tab.requests) == ([], [])
    tab.page.close()

    without = Tab(browser, tmp_path / "view.html", before=WITHOUT_WEBGL)
    assert "since WebGL is off" in without.page.inner_text("#message")
    assert without.complaints == []

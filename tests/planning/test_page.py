"""plan.html in a real browser."""

import shutil

import pandas as pd
import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]

PLOT = "const view = Bokeh.index.roots[0], {x_range, y_range} = view.model;"
SCALES = f"""() => {{ {PLOT} const box = view.frame.bbox;
    return [x_range.start, x_range.span / box.width, y_range.span / box.height]; }}"""
PIXEL = f"""([x, y]) => {{ {PLOT} const box = view.el.getBoundingClientRect();
    return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]; }}"""


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def opened(browser):
    """Opens a plan's page. The test fails if it then makes a request or logs an error."""
    page, faults = browser.new_page(offline=True), []
    page.on("request", lambda sent: sent.is_navigation_request() or faults.append(sent.url))
    page.on("console", lambda said: said.type in ("error", "warning") and faults.append(said.text))
    page.on("pageerror", faults.append)

    def open_plan(folder):
        page.goto((folder / "plan.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_plan
    page.close()
    assert not faults


def test_awkward_ids_are_found_and_stay_text(town, opened):
    folder, given = town
    page, sites = opened(folder), pd.read_csv(folder / "sites.csv")
    assert "demands were drawn" in page.inner_text("aside")
    assert page.locator("#unserved button").count() == sites.hub.isna().sum()
    for row in (2, 4, 6, 7, 8):
        page.fill("#search", given.id[row])
        assert page.inner_text("#found b") == given.id[row]
    page.fill("#search", given.id[6])
    page.mouse.move(*page.evaluate(PIXEL, [sites.x_m[6], sites.y_m[6]]), steps=2)
    tooltip = page.locator(".bk-tooltip-content b").first
    assert tooltip.inner_text() == given.id[6]
    assert page.locator("img").count() == 0
    page.fill("#search", "nobody")
    assert "No site or hub" in page.inner_text("#found")


def test_the_map_pans_and_zooms_at_one_scale_over_a_surface(valley, opened):
    page = opened(valley)
    assert "No line of sight: 1" in page.inner_text("#unserved")
    assert "Fog" in page.inner_text("tbody")
    west_m, across, up = page.evaluate(SCALES)
    assert across == pytest.approx(up)
    page.mouse.move(800, 400)
    page.mouse.down()
    page.mouse.move(900, 400, steps=3)
    page.mouse.up()
    assert page.evaluate(SCALES)[0] < west_m - 50 * across
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"({SCALES})()[1] < {0.9 * across}")
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function(f"() => {{ {PLOT} return view.frame.bbox.width < 380; }}")
    assert page.evaluate(SCALES)[1] == pytest.approx(page.evaluate(SCALES)[2])
    assert page.evaluate("document.documentElement.scrollWidth") <= 380

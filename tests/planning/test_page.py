"""plan.html in a real browser: on a phone, on a desktop and on paper."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from crew_job import HOSTILE_HUB, HOSTILE_SITE, HOSTILE_ZONE, WALL_M
from crew_page import DESKTOP, PHONE, CrewPage, figure_in, table
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]


def program(*names):
    """`.ci/run` installs these and sets the variable, so that there nothing is skipped."""
    for name in names:
        if found := shutil.which(name):
            return found
    stop = pytest.fail if os.environ.get("SKYHAUL_TEST_THE_PAGE") else pytest.skip
    return stop(f"needs {names[0]} on PATH")


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium", "chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def windows(browser):
    """A phone and a desktop, with all that either requests, logs or pops up."""
    pages, faults = {}, []
    for name, device in (("phone", PHONE), ("desktop", DESKTOP)):
        pages[name] = page = browser.new_page(offline=True, **device)
        page.on("request", lambda sent: sent.url.startswith("file:") or faults.append(sent.url))
        page.on("console", lambda said: faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
    return pages, faults


@pytest.fixture
def opened(windows):
    """Opens a plan's page. The test fails if it then makes a request, logs, or runs an id."""
    pages, faults = windows

    def open_plan(folder, device="desktop"):
        page = pages[device]
        page.set_viewport_size((PHONE if device == "phone" else DESKTOP)["viewport"])
        page.emulate_media(media="null")
        page.goto("about:blank")
        page.goto((folder / "plan.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return CrewPage(page)

    faults.clear()
    yield open_plan
    assert not faults
    assert not any(page.locator("img, [onerror], [onload]").count() for page in pages.values())


def assert_in_sight(crew, pixel):
    """Nothing lies over that pixel of the map, and it is in the window."""
    on_top = crew.page.evaluate(
        "([x, y]) => document.elementFromPoint(x, y)?.id", crew.in_window(pixel)
    )
    assert on_top == "map"


@pytest.mark.parametrize("device", ["phone", "desktop"])
def test_a_tap_opens_the_card_of_a_site_a_link_and_a_hub_and_hides_no_mark(job, opened, device):
    crew = opened(job, device)
    tap = crew.page.touchscreen.tap if device == "phone" else crew.page.mouse.click
    site, hub = crew.place_of(job, "p10"), crew.place_of(job, "h2")
    for pixel, title in (
        (site, "Site p10"),
        ((site + hub) / 2, "Link from p10 to h2"),
        (hub, "Hub h2"),
    ):
        crew.page.evaluate("scrollTo(0, 0)")
        tap(*crew.in_window(pixel))
        crew.settle()
        assert crew.title == title
        assert_in_sight(crew, crew.drawn("Chosen")[0].mean(axis=0))
        first_figure = crew.card.locator("dd").first.bounding_box()
        assert 0 < first_figure["y"] < crew.page.viewport_size["height"] - first_figure["height"]
    width = crew.page.evaluate("document.documentElement.scrollWidth")
    assert width == crew.page.viewport_size["width"]


def test_a_hubs_card_lists_its_sites_and_the_map_fits_them(job, opened):
    crew, sites = opened(job, "phone"), table(job, "sites")
    crew.find(HOSTILE_HUB)
    own = sites[sites.hub == HOSTILE_HUB]
    listed = crew.card.locator("tbody tr > :first-child").all_text_contents()
    assert sorted(listed) == sorted(own.id)
    highlighted = crew.drawn("Served site", "#map .highlighted")[:, 0]
    assert len(highlighted) == len(own)
    for pixel in highlighted:
        assert_in_sight(crew, pixel)

    crew.card.get_by_role("link", name=HOSTILE_SITE).click()
    assert crew.title == f"Site {HOSTILE_SITE}"
    assert crew.page.evaluate("document.documentElement.scrollWidth") == 360
    crew.card.get_by_role("link", name=HOSTILE_HUB).click()
    assert crew.title == f"Hub {HOSTILE_HUB}"
    crew.page.go_back()
    crew.settle()
    assert crew.title == f"Site {HOSTILE_SITE}"


def test_cards_give_the_tables_figures_in_words_with_the_installers_first(job, opened):
    crew, links = opened(job), table(job, "links").set_index(["site", "role"])
    crew.find("clinic")
    facts, link = crew.facts(), links.loc[[("clinic", "serving")]].iloc[0]
    assert list(facts)[:3] == ["Aim at hub", "Azimuth", "Elevation"]
    assert facts["Aim at hub"] == link.hub
    assert facts["Azimuth"].endswith("° from true north")
    assert figure_in(facts["Azimuth"]) == pytest.approx(link.azimuth_deg, abs=0.051)
    assert figure_in(facts["Elevation"]) == pytest.approx(link.elevation_deg, abs=0.051)
    assert figure_in(facts["Expected signal"]) == pytest.approx(link.received_dbm, abs=0.051)
    assert figure_in(facts["Priority"]) == 1

    crew.find("h2")
    facts = crew.facts()
    assert facts["Altitude"] == "110 m above the ground"
    assert facts["Height"].startswith("310 m above sea level")
    assert (facts["Band"], facts["Fed by gateway"]) == ("1", "exchange")

    crew.find("twin-b")
    assert crew.facts()["Shares the dish of"] == "twin-a"
    for name in ("hidden", "tight", "exchange", "h10", "quarry"):
        crew.find(name)
        assert crew.title.endswith(name)
        assert not re.search("_|null|undefined|NaN", crew.card.text_content())
    crew.find("hidden")
    assert "Unserved: no line of sight" in crew.card.text_content()


def test_the_page_leads_with_what_is_served_and_kept_and_assumed(job, opened):
    crew = opened(job, "phone")
    served, kept = (job / "plan.txt").read_text().splitlines()[:2]
    header = crew.page.inner_text("header")
    assert header.startswith(served.removesuffix("."))
    assert kept in header
    assert "as they are aimed" in kept
    assert "clear of the surface files alone" in header
    assert "50 Mbps: no line of sight." in crew.page.inner_text("#findings")
    crew.press("#alerts a")
    assert crew.page.locator("#fragile tbody a").all_text_contents() == ["tight to h2"]


def test_a_links_profile_shows_its_fresnel_zone_across_the_ray_and_its_margin(job, opened):
    crew, links = opened(job), table(job, "links")
    clearance_m = links.query("site == 'tight' and role == 'serving'").clearance_m.item()
    crew.find("tight")
    assert f"clear by {clearance_m:g}\xa0m" in crew.card.text_content()

    # The close-up is to scale, so its pixels are read as metres by the slope's two known points.
    close = crew.card.locator("figure > svg").last
    ray, zone = (
        np.array(close.locator(part).get_attribute("d").strip("Mz").split(), float).reshape(-1, 2)
        for part in (".ray", ".zone")
    )
    range_m = np.hypot(200, 104)
    metres_per_px = range_m / np.linalg.norm(ray[1] - ray[0])
    along = (ray[1] - ray[0]) / np.linalg.norm(ray[1] - ray[0])
    along_m = (zone - ray[0]) @ along * metres_per_px
    across_m = (zone - ray[0]) @ [along[1], -along[0]] * metres_per_px
    first_fresnel_m = np.sqrt(299.79 / 28_000 * along_m * (range_m - along_m) / range_m)
    assert abs(across_m) == pytest.approx(0.6 * first_fresnel_m, abs=0.01)

    roof = close.locator(".roofs").bounding_box()["y"] - close.locator("rect").bounding_box()["y"]
    roof_px = roof * 150 / close.locator("rect").bounding_box()["height"]
    assert 6 + (ray[0, 1] - roof_px) * metres_per_px == pytest.approx(WALL_M, abs=0.1)


def test_zoom_has_limits_and_the_keyboard_and_a_button_return_to_the_whole(job, opened):
    crew = opened(job)
    whole, whole_scale = crew.drawn("Hub"), crew.scale_bar_m_per_px()
    crew.page.mouse.move(*crew.in_window(whole[0, 0]))
    crew.page.mouse.wheel(0, 5000)
    crew.settle()
    assert crew.scale_bar_m_per_px() == pytest.approx(whole_scale)
    crew.page.mouse.wheel(0, -5000)
    crew.settle()
    assert crew.scale_bar_m_per_px() == pytest.approx(0.1)
    assert crew.drawn("Hub")[0] == pytest.approx(whole[0], abs=10)  # it stays under the mouse
    crew.press("#whole")
    assert crew.drawn("Hub") == pytest.approx(whole)

    crew.page.focus("#map")
    for key, expected in (("ArrowLeft", whole + np.array([80, 0])), ("0", whole)):
        crew.page.keyboard.press(key)
        crew.settle()
        assert crew.drawn("Hub") == pytest.approx(expected, abs=0.2)
    crew.page.keyboard.press("+")
    crew.settle()
    assert crew.scale_bar_m_per_px() == pytest.approx(whole_scale / 2)

    crew.page.keyboard.type("/h2\n")
    assert crew.title == "Hub h2"
    for key in ("Tab", "Tab", "Enter"):  # past the button that closes it, to its gateway
        crew.page.keyboard.press(key)
    assert crew.title == "Gateway exchange"
    crew.page.keyboard.press("Escape")
    assert crew.card.is_hidden()


def test_a_phone_scrolls_past_the_map_pinches_it_and_keeps_the_view_when_turned(job, opened):
    crew = opened(job, "phone")
    crew.page.evaluate("document.getElementById('viewer').scrollIntoView()")
    whole, whole_scale = crew.drawn("Hub"), crew.scale_bar_m_per_px()
    x, y = crew.in_window(crew.map_box()[2:] / 2)
    crew.swipe([(x - 30, y), (x - 60, y)], [(x + 30, y), (x + 60, y)])
    assert crew.scale_bar_m_per_px() == pytest.approx(whole_scale / 2, rel=0.1)
    before = crew.drawn("Feeder")[0, 1]
    crew.swipe([(x, y), (x + 20, y + 40)])
    assert crew.drawn("Feeder")[0, 1] - before == pytest.approx([20, 40], abs=1)
    assert crew.card.is_hidden()

    def from_middle_m():
        return (crew.drawn("Feeder")[0, 1] - crew.map_box()[2:] / 2) * crew.scale_bar_m_per_px()

    upright_m, upright_scale = from_middle_m(), crew.scale_bar_m_per_px()
    for width, height in ((640, 360), (360, 640)):
        crew.page.set_viewport_size({"width": width, "height": height})
        crew.settle()
        assert from_middle_m() == pytest.approx(upright_m, abs=2)
        assert crew.scale_bar_m_per_px() == pytest.approx(upright_scale, rel=0.15)
        assert crew.map_box()[2:].prod() < 0.5 * width * height  # the rest scrolls the page

    crew.press("#whole")
    x, y = crew.in_window(crew.map_box()[2:] / 2)
    scrolled = crew.page.evaluate("scrollY")
    crew.swipe([(x, y + 60), (x, y - 60)])
    assert crew.page.evaluate("scrollY") > scrolled + 60
    assert crew.drawn("Hub") == pytest.approx(whole)


def test_every_layer_is_in_the_legend_and_can_be_hidden(job, valley, opened):
    labels = set()
    for folder in (job, valley):
        crew = opened(folder)
        layers = crew.page.locator("#map [data-layer]")
        for label in layers.evaluate_all("(all) => all.map((one) => one.dataset.layer)"):
            crew.page.get_by_label(label, exact=True).dispatch_event("click")
            labels.add(label.partition(":")[0])
        assert crew.page.locator("#map > svg > :not(.axes) :is(path, text)").count() == 0
    assert labels >= {"Priority site", "Gateway", "Feeder, from a gateway", "Hub on band 2"}
    assert labels >= {"Link on band 1", "Unused launch place", "No-fly zone", "Fragile link"}
    assert labels >= {"Optical link", "Mother hub", "Unserved", "Spare hub"}


def test_a_zone_has_its_name_and_limits(job, opened):
    crew = opened(job)
    outline = crew.page.locator('#map [data-layer="No-fly zone"] path').bounding_box()
    middle_x, middle_y = outline["x"] + outline["width"] / 2, outline["y"] + outline["height"] / 2
    crew.page.mouse.click(middle_x, middle_y)
    assert crew.card.is_hidden()  # in its hole
    crew.page.mouse.click(middle_x - outline["width"] / 3, middle_y)
    assert crew.title == f"Zone {HOSTILE_ZONE}"
    assert "from 150 m above the ground to 900 m above sea level" in crew.card.text_content()


def test_sites_at_one_spot_have_one_tooltip_and_each_can_be_reached(job, opened):
    crew = opened(job)
    spot = crew.in_window(crew.place_of(job, "twin-a"))
    crew.page.mouse.move(*spot)
    assert crew.page.get_by_role("tooltip").count() == 1
    assert "Site twin-" in crew.page.get_by_role("tooltip").text_content()
    crew.page.mouse.click(*spot)
    first = crew.title
    crew.card.locator(".ids a").last.click()
    assert {first, crew.title} == {"Site twin-a", "Site twin-b"}


def test_lists_are_sorted_and_whole_and_awkward_ids_are_found(job, town, opened):
    crew = opened(job)
    crew.press("#hubs summary")
    assert crew.page.locator("#hubs tbody a").all_text_contents() == [HOSTILE_HUB, "h2", "h10"]

    folder, given = town
    crew, sites = opened(folder), table(folder, "sites")
    assert "demands were drawn" in crew.page.inner_text("#report")
    crew.page.evaluate("document.querySelectorAll('details').forEach((one) => one.open = true)")
    crew.settle()
    assert crew.page.locator("[id^=unserved] a").count() == sites.hub.isna().sum() > 0
    assert crew.page.locator("#served a").count() == sites.hub.notna().sum()
    for name in given.id[[1, 2, 4, 6, 7, 8]]:
        crew.find(name)
        assert crew.title == f"Site {name}"
    crew.page.fill("#search", "1")
    ids = [*sites.id, *table(folder, "hubs").id]
    assert crew.page.locator("#found a").count() == sum("1" in name for name in ids)
    crew.page.fill("#search", "nobody")
    assert "No site or hub" in crew.page.inner_text("#found")


def test_the_edges_show_true_degrees_even_across_the_date_line(town, opened):
    folder, given = town
    crew = opened(folder)
    ticks = crew.page.locator("#map .axes text").evaluate_all(
        "(all) => all.map((one) => [one.textContent, one.previousSibling.getAttribute('d')])"
    )
    pixels = {"E": [], "W": [], "S": []}
    for text, path in ticks[:-1]:
        x, y = map(float, re.match(r"M([\d.]+) ([\d.]+)", path).groups())
        pixels[text[-1]].append((x + y, figure_in(text)))
    assert pixels["E"] and pixels["W"]
    eastwards = [*pixels["E"], *((pixel, 360 - west) for pixel, west in pixels["W"])]
    x, y = crew.place_of(folder, given.id[0])
    longitude = np.polyval(np.polyfit(*np.transpose(eastwards), 1), x)
    latitude = -np.polyval(np.polyfit(*np.transpose(pixels["S"]), 1), y)
    assert (latitude, longitude) == pytest.approx((given.lat[0], given.lon[0] % 360), abs=3e-5)


def test_a_later_plan_shows_what_changed(job, opened):
    later = job.parent / "later"
    crew, changes = opened(later), table(later, "changes")
    assert set(changes.change) == {"re_aim", "dropped"}
    assert "What changed" in crew.page.inner_text("header")
    of_sites, of_feeders = crew.page.locator("#changes tbody").all()
    assert sorted(of_sites.locator("tr > :first-child").all_text_contents()) == sorted(changes.site)
    assert len(crew.drawn("Link of the earlier")) == len(changes)
    assert len(crew.drawn("Changed: re-aim")) == (changes.change == "re_aim").sum()
    newly_fed = table(later, "hubs").query("fed_by == 'p9'").id
    assert of_feeders.locator("tr").count() == len(newly_fed) > 0
    assert crew.drawn("Changed: a feeder")[0, 0] == pytest.approx(crew.place_of(later, "p9"), abs=1)
    crew.page.mouse.click(*crew.in_window(crew.drawn("Lost hub")[0, 0]))
    assert crew.title == "Lost hub h2"
    re_aim = changes[changes.change == "re_aim"].iloc[0]
    crew.find(re_aim.site)
    assert f"Re-aim from h2 to {re_aim.new_hub}" in crew.card.text_content()
    assert "What changed" not in opened(job).page.inner_text("body")


def printed_pages(crew, path):
    crew.page.pdf(path=path, format="A4")
    command = [program("pdftotext"), "-layout", path, "-"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\f")[
        :-1
    ]


def test_it_prints_whole_from_any_window_with_a_sheet_for_each_hub(job, opened, tmp_path):
    links, printed = table(job, "links"), []
    for device in ("desktop", "phone"):
        crew = opened(job, device)
        if device == "desktop":  # none of this may reach the paper
            crew.find("p10")
            crew.page.get_by_label("Gateway", exact=True).uncheck()
        printed.append(printed_pages(crew, tmp_path / f"{device}.pdf"))
    assert printed[0] == printed[1]

    first, *_, hostile, h2, h10 = printed[0]
    for words in ("h2", "h10", "exchange", "Gateway", "Hub on band 2", "Unused launch place"):
        assert words in first
    for hub, sheet in ((HOSTILE_HUB, hostile), ("h2", h2), ("h10", h10)):
        assert sheet.lstrip().startswith(f"Hub {hub}:")
        assert "above the ground" in sheet
        rows = [
            [*map(figure_in, row)] for row in re.findall(r"(\S+)° +(\S+)° .* (\S+)\sdBm", sheet)
        ]
        for link in links[(links.hub == hub) & (links.role != "backup")].itertuples():
            aim = [link.azimuth_deg, link.elevation_deg, link.received_dbm]
            assert pytest.approx(aim, abs=0.051) in rows

    crew.page.evaluate("window.print = () => {}")  # the PDF stands in for the dialog
    crew.find("h2")
    crew.card.get_by_role("button", name="Print").click()
    assert printed_pages(crew, tmp_path / "one.pdf") == [h2]

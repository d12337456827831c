"""plan.html in a real browser, used as a crew would: by what is drawn and written on it."""

import re

import numpy as np
import pandas as pd

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1920, "height": 950}}

_NUMBER = r"(-?[\d.]+(?:e-?\d+)?)"
_TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
_FACTS = """(list) => list.map((line) => [...line.children].map((part) => part.textContent))"""


class CrewPage:
    def __init__(self, page):
        self.page = page
        self.card = page.locator("#card")

    def settle(self):
        self.page.evaluate(_TWO_FRAMES)

    def press(self, selector):
        self.page.locator(selector).first.click()
        self.settle()

    def find(self, text):
        self.page.fill("#search", text)
        self.page.keyboard.press("Enter")

    @property
    def title(self):
        return self.card.locator("h2").text_content()

    def facts(self):
        """The card's figures, in order. Of two with one name, the first."""
        facts = {}
        for name, value in self.card.locator("dl > div").evaluate_all(_FACTS):
            facts.setdefault(name, value.replace("\xa0", " "))
        return facts

    def drawn(self, layer, within="#map"):
        """(shape, 1 or 2, 2): the centres of a layer's marks or its lines' ends, in the map."""
        paths = self.page.locator(f'{within} [data-layer^="{layer}"] path')
        text = "".join(paths.evaluate_all("(all) => all.map((one) => one.getAttribute('d'))"))
        points = np.array(re.findall(rf"[ML]{_NUMBER} {_NUMBER}", text), float)
        return points.reshape(-1, 2 if "L" in text else 1, 2)

    def map_box(self):
        """Its left, top, width and height in the window."""
        return np.array(list(self.page.locator("#map > svg").bounding_box().values()))

    def in_window(self, pixel):
        return (self.map_box()[:2] + pixel).tolist()

    def place_of(self, folder, name):
        """Where a site or a hub should be on the whole map, by the tables and the scale bar."""
        hubs = table(folder, "hubs")
        nodes = pd.concat([table(folder, "sites"), hubs]).set_index("id")
        offset_m = (nodes.loc[name, ["x_m", "y_m"]] - hubs[["x_m", "y_m"]].mean()).to_numpy(float)
        middle = np.vstack([self.drawn("Hub"), self.drawn("Spare hub")]).mean(axis=(0, 1))
        return middle + offset_m * [1, -1] / self.scale_bar_m_per_px()

    def scale_bar_m_per_px(self):
        bar = self.page.locator("#map .axes > path").last.get_attribute("d")
        length, unit = self.page.locator("#map .axes > text").last.text_content().split()
        length_m = float(length) * (1000 if unit == "km" else 1)
        return length_m / float(re.search(rf"h-{_NUMBER}", bar)[1])

    def swipe(self, *fingers):
        """Each finger is a start and an end, in the window."""
        session = self.page.context.new_cdp_session(self.page)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 6]):
            places = [np.add(a, np.subtract(b, a) * step / 6) for a, b in fingers]
            points = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(places)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            self.settle()
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        self.settle()


def figure_in(text):
    """The first number of a figure as the page writes it."""
    return float(re.search(r"-?[\d.]+", text.replace("−", "-").replace(",", ""))[0])


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", keep_default_na=False, na_values=[""])

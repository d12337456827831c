"""A plan as one page that works offline. `page.js` draws its map, with BokehJS."""

import base64
import html
import io
import json
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd

from skyhaul.figures import legend
from skyhaul.figures.ground import ground_picture, ground_words, whole_window
from skyhaul.planning.plan import Plan, plain_cells

_HERE = Path(__file__).parent
_GROUND_PIXELS = 1400


def to_html(plan: Plan) -> str:
    words = plan.verdict
    return Template((_HERE / "page.html").read_text("utf-8")).substitute(
        headline=html.escape(words.headline),
        findings=_each("p", words.findings),
        holds=_holds(plan),
        assumptions=_each("li", words.assumptions),
        notes=_each("li", words.notes),
        ground=html.escape(ground_words(plan.network)),
        # No id can end the script element, or open a comment in it.
        data=json.dumps(_map_data(plan), separators=(",", ":")).replace("<", "\\u003c"),
        library=_bokeh_js(),
        script=(_HERE / "page.js").read_text("utf-8"),
    )


def _bokeh_js() -> str:
    """From Bokeh's own files, as importing its Python side would take a second."""
    spec = find_spec("bokeh")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    return "\n".join((folder / f"bokeh{part}.min.js").read_text("utf-8") for part in ("", "-api"))


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)


def _holds(plan: Plan) -> str:
    rows = []
    for condition, _, *shares in plan.holds.itertuples(index=False):
        words = legend.sentence_case(legend.condition_words(condition, plan.settings))
        rows.append(f"<tr>{_each('td', [words, *map(legend.percent, shares)])}</tr>")
    return "".join(rows)


def _map_data(plan: Plan) -> dict[str, Any]:
    network, window = plan.network, whole_window(plan.network)
    data = {
        **{name: _columns(getattr(plan, name)) for name in ("sites", "hubs", "mother")},
        "reasons": {
            own: legend.OBSTACLES[own]._asdict() for own in network.unserved_by_reason().index
        },
        "colours": {"served": legend.SERVED, "optical": legend.OPTICAL, "noFly": legend.NO_FLY},
        "window": window.tolist(),
    }
    if surface := network.surface:
        picture = io.BytesIO()
        ground_picture(surface, window, _GROUND_PIXELS).save(picture, "JPEG", quality=85)
        data["ground"] = f"data:image/jpeg;base64,{base64.b64encode(picture.getvalue()).decode()}"
        data["noFly"] = [ring.T.round(1).tolist() for ring in surface.no_fly_rings]
    return data


def _columns(table: pd.DataFrame) -> dict[Any, list]:
    return plain_cells(table).to_dict("list")

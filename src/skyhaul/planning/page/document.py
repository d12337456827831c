"""The page's one file: its template, filled with the plan's words, data, styles and script."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from string import Template

from skyhaul.config.settings import Settings
from skyhaul.figures.legend import percent, sentence_case
from skyhaul.holds.conditions import CONDITIONS
from skyhaul.planning.page.data import page_data
from skyhaul.planning.plan import Plan

_STATIC = Path(__file__).parent / "static"
_STYLES = ("common.css", "screen.css", "paper.css")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
# The report points a planner to a setting, as in "no line of sight (hubs.altitude_m)". A crew has
# no use for that.
_SETTING = rf"(?:{'|'.join(Settings.model_fields)})(?:\.\w+)*"
_SETTINGS_IN_BRACKETS = re.compile(rf" \({_SETTING}(?:, {_SETTING})*\)")

_HOLDS_COLUMNS = {
    "as_planned": "As aimed<small>mean</small>",
    "as_planned_low": "As aimed<small>low case</small>",
    "reassociated": "Re-aimed<small>mean</small>",
    "reassociated_low": "Re-aimed<small>low case</small>",
    "priority_low": "Priority sites<small>low case</small>",
}
_HOLDS_KEY = (
    "These are shares of the demand, with the hubs where they are. “As aimed” keeps every dish on"
    " its hub, and “re-aimed” lets crews turn any. The low case is the worst hub to lose, or an"
    " estimate of the 5th percentile of the draws."
)


def to_html(plan: Plan) -> str:
    verdict, script = plan.verdict, _script()
    # With no "<" in it, no id can end the data's element, or open a comment in it.
    data = json.dumps(page_data(plan), separators=(",", ":"), allow_nan=False)
    return Template(_read("page.html")).substitute(
        headline=html.escape(verdict.headline),
        kept=html.escape(verdict.kept),
        main_assumption=html.escape(verdict.main_assumption),
        findings=_each("p", (_SETTINGS_IN_BRACKETS.sub("", text) for text in verdict.findings)),
        holds=_holds(plan),
        assumptions=_bullets("What was assumed", verdict.assumptions),
        notes=_bullets("Notes", verdict.notes),
        style="\n".join(map(_read, _STYLES)),
        data=data.replace("<", "\\u003c"),
        script=script,
        script_digest=_digest(script),
    )


def _read(name: str) -> str:
    return (_STATIC / name).read_text("utf-8")


def _script() -> str:
    """The modules as one, each after those that it imports, as one file cannot import another.

    So they share one scope: no two may have the same name at the top level.
    """
    modules = {path.name: _read(path.name) for path in sorted(_STATIC.glob("*.js"))}
    order = TopologicalSorter({name: _IMPORT.findall(text) for name, text in modules.items()})
    return _EXPORT.sub(
        "", _IMPORT.sub("", "\n".join(map(modules.__getitem__, order.static_order())))
    )


def _digest(script: str) -> str:
    """The page's content security policy lets this script run, and no other."""
    return "sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)


def _bullets(heading: str, texts: Sequence[str]) -> str:
    return f"<section><h2>{heading}</h2><ul>{_each('li', texts)}</ul></section>" if texts else ""


def _holds(plan: Plan) -> str:
    if plan.holds.empty:
        return ""
    columns = [name for name in _HOLDS_COLUMNS if name in plan.holds]
    heads = "".join(f"<th>{_HOLDS_COLUMNS[name]}</th>" for name in columns)
    rows = []
    for _, row in plan.holds.iterrows():
        condition = sentence_case(CONDITIONS[row.condition].words(plan.settings))
        rows.append(f"<tr>{_each('td', [condition, *map(percent, row[columns])])}</tr>")
    return (
        '<section id="holds"><h2>Will it hold?</h2>'
        f"<table><thead><tr><th>Condition</th>{heads}</tr></thead>"
        f"<tbody>{''.join(rows)}</tbody></table><p><small>{_HOLDS_KEY}</small></p></section>"
    )

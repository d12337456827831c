"""A study's summary as a LaTeX table, which compiles alone and can also be `\\input` in a paper."""

import math
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from string import Template

import pandas as pd

from skyhaul import store
from skyhaul.files.atomic import write_text
from skyhaul.metrics import caveats
from skyhaul.metrics.definitions import METRICS, metric_named
from skyhaul.metrics.latex_text import escaped
from skyhaul.metrics.summary import summarise
from skyhaul.metrics.sweep import swept_values
from skyhaul.metrics.wording import Words, in_percent, is_percent, percent_number

_SHOWN = [
    "sum_rate_mbps",
    "optimum_share",
    "served_share",
    "sites_served",
    "jain_index",
    "coverage_share",
    "solve_time_s",
]
_LINES_ON_A_PAGE = 44
_HEADING_CHARACTERS, _CELL_CHARACTERS, _MOST_LINES = 13, 30, 8

_OPENING = r"""% Compile this file as it is, or \input it in your paper. It needs no package.
% With graphicx loaded, a table that is wider than the text is scaled to fit.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\skyhaulopen{}\def\skyhaulclose{}
\else
  \def\skyhaulopen{\documentclass{article}\usepackage{graphicx}\pagestyle{empty}%
    \textwidth=7in \oddsidemargin=-0.3in \textheight=9.5in \topmargin=-0.8in \begin{document}}
  \def\skyhaulclose{\end{document}}
\fi
\skyhaulopen
\def\skyhaulfit#1{\sbox0{#1}%
  \ifdim\wd0>\linewidth \ifdefined\resizebox \sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
  \usebox0}
"""
_TABLE = Template(r"""
\begin{table*}[htp]
\centering
\caption{${caption}}
${label}\footnotesize
\setlength{\tabcolsep}{4pt}
\skyhaulfit{\begin{tabular}{${alignment}}
\hline\noalign{\smallskip}
${lines}
\hline
\end{tabular}}
\par\smallskip\raggedright
${notes}
\end{table*}
""")


def write_latex(metrics_path: Path, labels: Mapping[str, str], path: Path) -> None:
    """A row for each point and solver. A long table goes on in further ones."""
    words, study = Words(labels), metrics_path.absolute().parent.name
    with store.opened(metrics_path) as metrics:
        swept, recorded = swept_values(metrics), caveats.recorded_caveats(metrics)
        counts = filter(None, map(caveats.count_after_thinning, recorded.values()))
        names = [*counts, *_SHOWN, *(str(name) for name in metrics if name not in METRICS)]
        summary = in_percent(summarise(metrics, names), names)
    names = [name for name in names if summary[name].notna().any()]

    headings = {key: words.setting(key) for key in swept} | {"solver": "Solver"}
    headings |= {name: words.metric(name) for name in names}
    marks, notes = _marked_notes(recorded, list(headings))
    if (summary.optimum_trials.between(1, summary.trials - 1)).any():
        notes.append(escaped(caveats.SOME_PROVEN))
    head = [
        _cell(text, _HEADING_CHARACTERS, "c", marks.get(name, ""))
        for name, text in headings.items()
    ]
    rows = []
    for point, row in summary.iterrows():
        texts = [words.value(key, values[point]) for key, values in swept.items()]
        texts.append(words.name(row.solver))
        cells = [_cell(text, _CELL_CHARACTERS, "l") for text in texts]
        rows.append(cells + [_mean_and_interval(row, name) for name in names])

    pages = _pages(rows)
    tables = []
    for number, page in enumerate(pages):
        parts = {
            "caption": escaped(_caption(summary) if number == 0 else "Continued."),
            "label": f"\\label{{tab:{_plain_name(study)}}}\n" if number == 0 else "",
            "alignment": "l" * (len(swept) + 1) + "r" * len(names),
            "lines": "\n".join([_line(head), r"\hline\noalign{\smallskip}", *map(_line, page)]),
            "notes": "\\par\n".join(notes) or "%",
        }
        tables.append(_TABLE.substitute(parts))
    # LaTeX can hold only a few tables back, so each of a long series is placed at once.
    write_text(path, _OPENING + "\\clearpage".join(tables) + "\\skyhaulclose\n")


def _caption(summary: pd.DataFrame) -> str:
    sample = caveats.sample_words(summary.trials.groupby(level=0).max())
    if summary.trials.max() == 1:
        return f"Results of {sample}."
    return f"Means of {sample}, with 95% intervals."


def _plain_name(study: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", study)


def _marked_notes(recorded: dict[str, str], shown: list[str]) -> tuple[dict[str, str], list[str]]:
    """A raised letter for each column that has a caveat, and the notes that the letters lead to."""
    texts = dict.fromkeys(recorded[name] for name in shown if name in recorded)
    letters = {text: f"$^{{\\mathrm{{{chr(ord('a') + k)}}}}}$" for k, text in enumerate(texts)}
    marks = {name: letters[recorded[name]] for name in shown if name in recorded}
    return marks, [
        f"{letter}\\,{escaped(text[0].upper() + text[1:])}" for text, letter in letters.items()
    ]


def _cell(text: str, width: int, alignment: str, mark: str = "") -> str:
    """Braces keep a line that starts with [ or * from being read as part of the line before."""
    lines = textwrap.wrap(text, width, max_lines=_MOST_LINES, placeholder="…") or [""]
    lines = [f"{{{escaped(line)}}}" for line in lines]
    if len(lines) == 1:
        return lines[0] + mark
    body = r"\\".join(lines) + mark
    anchor = "b" if alignment == "c" else "t"  # a heading ends on its line, and a row starts on it
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{body}\end{{tabular}}"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _pages(rows: list[list[str]]) -> list[list[list[str]]]:
    pages: list[list[list[str]]] = [[]]
    used = 0
    for row in rows:
        lines = 1 + max(cell.count(r"}\\{") for cell in row)
        if used + lines > _LINES_ON_A_PAGE:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += lines
    return pages


def _mean_and_interval(row: pd.Series, name: str) -> str:
    """To three figures, or to 0.1%. An uneven interval is given by its wider half."""
    mean = row[name]
    if math.isnan(mean):
        return "--"
    if math.isinf(mean):
        return r"$\infty$" if mean > 0 else r"$-\infty$"
    half = max(row[f"{name}_ci_high"] - mean, mean - row[f"{name}_ci_low"])
    power = math.floor(math.log10(abs(mean))) if mean else 0
    if is_percent(name):
        return f"${_plus_or_minus(percent_number(mean), half, 1)}$"
    if -3 <= power < 7:
        decimals = 1 if metric_named(name).kind == "count" else max(0, 2 - power)
        return f"${_plus_or_minus(f'{mean:.{decimals}f}', half, decimals)}$"
    scaled = _plus_or_minus(f"{mean / 10.0**power:.1f}", half / 10.0**power, 1)
    if not math.isnan(half):
        scaled = f"({scaled})"
    return rf"${scaled}{{\times}}10^{{{power}}}$"


def _plus_or_minus(mean: str, half: float, decimals: int) -> str:
    return mean if math.isnan(half) else rf"{mean} \pm {half:.{decimals}f}"

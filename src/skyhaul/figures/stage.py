"""The figures stage: one figure of a study, as one file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from skyhaul.config.settings import Figures
from skyhaul.errors import SkyhaulError
from skyhaul.figures.style import line_looks, save, styled_for_study, wrap_labels
from skyhaul.figures.subject import Subject

# What is typed in a user's own drawing code may be meant as mathematics.
_FOR_OWN_CODE: dict[Any, Any] = {"text.parse_math": True, "figure.constrained_layout.use": True}


def draw_figure(
    draw: Callable[[Subject], Figure], subject: Subject, look: Figures, path: Path
) -> None:
    with styled_for_study(look):
        figure = draw(subject)
        wrap_labels(figure)
        save(figure, [path], look.dpi)


def draw_own_figure(draw: Callable[..., Any], study: Any, look: Figures, path: Path) -> None:
    """`draw` is a user's function. It is offered the looks of the built-in figures' lines."""
    with styled_for_study(look), mpl.rc_context(_FOR_OWN_CODE):
        figure = draw(study, looks=line_looks(study.solvers))
        if not isinstance(figure, Figure):
            raise SkyhaulError(
                f"The figure {path.stem} should return a matplotlib figure, and it returned"
                f" {type(figure).__name__}. End it with `return figure`, or `return ax.figure`."
            )
        figure.savefig(path, dpi=look.dpi)

"""The figures stage: one figure of a study, as one file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from skyhaul import store
from skyhaul.config.settings import Figures
from skyhaul.figures.labels import in_percent, shortened
from skyhaul.figures.style import save, styled
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.summary import summarise
from skyhaul.metrics.sweep import swept_values


@dataclass
class Study:
    """What a figure is drawn from. A figure of the first trial has `first`, and others metrics."""

    figure: str
    metrics_path: Path
    points: list[StoredPoint]
    sampled: bool  # the first point has several trials

    @property
    def first(self) -> StoredPoint:
        return self.points[0]

    @cached_property
    def keys(self) -> list[str]:
        """Those that are swept."""
        with store.opened(self.metrics_path) as metrics:
            return list(swept_values(metrics))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Indexed by point, with shares in percent."""
        with store.opened(self.metrics_path) as metrics:
            summary = in_percent(summarise(metrics))
        return summary.assign(**{key: shortened(summary[key]) for key in self.keys})


def draw_own_figure(draw: Callable[[Any], Any], study: Any, look: Figures, path: Path) -> None:
    """`draw` is a user's function, and `study` what `open_study` gives."""
    with styled(look):
        save(draw(study), [path], look.dpi)


def draw_figure(draw: Callable[[Study], Figure], study: Study, look: Figures, path: Path) -> None:
    with styled(look):
        save(draw(study), [path], look.dpi)

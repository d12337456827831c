"""What a built-in figure of a study is drawn from: its numbers, and the words for them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path

import pandas as pd
import xarray as xr

from skyhaul.metrics import caveats
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.summary import summarise
from skyhaul.metrics.sweep import Value, axes_of, swept_values
from skyhaul.metrics.wording import Words, in_percent

_LONG_VALUE = 24  # characters


@dataclass
class Subject:
    """A figure of the first trial is given `first_point` alone, and any other `metrics` alone."""

    figure: str
    folder: Path
    words: Words
    metrics: xr.Dataset  # open, and not yet read
    first_point: StoredPoint | None
    sampled: bool  # the first point has several trials
    shows_caveats: bool

    @property
    def first(self) -> StoredPoint:
        assert self.first_point
        return self.first_point

    @cached_property
    def solvers(self) -> list[str]:
        return self.metrics.solver.values.tolist()

    @cached_property
    def swept(self) -> dict[str, list[Value]]:
        """Each swept key's value at each point. Long ones without a label are shortened."""
        swept = swept_values(self.metrics)
        for key, values in swept.items():
            short = _shortened([value for value in values if value not in self.words.labels])
            swept[key] = [short.get(value, value) for value in values]
        return swept

    @cached_property
    def axes(self) -> list[list[str]]:
        """The keys that vary, with those that move together in one list."""
        return axes_of(self.swept)

    def summary(self, *names: str) -> pd.DataFrame:
        """Of these metrics, indexed by point, with shares in percent."""
        return in_percent(summarise(self.metrics, names), names)

    def notes(self, *names: str) -> list[str]:
        """What a reader could get wrong about these metrics."""
        if not self.shows_caveats:
            return []
        shown = {name: self.words.metric(name).partition(" (")[0] for name in names}
        return caveats.footnotes(self._caveats, shown, brief=True)

    def point_words(self, point: int, separator: str = "\n") -> str:
        """The value there of every swept key."""
        return self.group_words(self.swept, [point], separator)

    def group_words(self, keys: Iterable[str], points: Sequence[int], separator: str = "\n") -> str:
        """The values of these keys, which the points share."""
        parts = []
        for key in keys:
            parts.append(self.words.assignment(key, self.swept[key][points[0]]))
            if count := self._thinned_count(key):
                parts.append(f"{self._mean_kept(key, points)} {_noun(count)} after thinning")
        return separator.join(parts)

    def axis_words(self, keys: Sequence[str]) -> str:
        """The label of an axis along which these keys move."""
        label = " / ".join(self.words.setting(key) for key in keys)
        for count in filter(None, map(self._thinned_count, keys)):
            label += f"\nIn brackets: mean {_noun(count)} after thinning"
        return label

    def tick_words(self, keys: Sequence[str], points: Sequence[int]) -> str:
        """The label of the place on that axis where these points stand."""
        label = " / ".join(self.words.value(key, self.swept[key][points[0]]) for key in keys)
        for key in filter(self._thinned_count, keys):
            label += f"\n({self._mean_kept(key, points)})"
        return label

    def is_plain(self, keys: Sequence[str]) -> bool:
        """Whether a bare number says all that there is to say of a place on this axis."""
        return len(keys) == 1 and not self._thinned_count(keys[0])

    @cached_property
    def _caveats(self) -> dict[str, str]:
        return caveats.recorded_caveats(self.metrics)

    def _thinned_count(self, key: str) -> str | None:
        """The metric that counts what is left, if this key is a density before thinning."""
        return caveats.count_after_thinning(self._caveats.get(key, ""))

    @cached_property
    def _mean_counts(self) -> pd.DataFrame:
        return self.summary("site_count", "hub_count").groupby(level=0).first()

    def _mean_kept(self, key: str, points: Sequence[int]) -> str:
        """A range, if another swept key changes it among these points."""
        means = self._mean_counts.loc[list(points), self._thinned_count(key)]
        return "–".join(dict.fromkeys(f"{mean:,.1f}" for mean in (means.min(), means.max())))


def sample_title(summary: pd.DataFrame, metric: str = "", intervals: bool = True) -> str:
    """What is measured against the optimum counts only the trials in which one was proven."""
    trials = summary.optimum_trials if metric in ("optimum_share", "optimal") else summary.trials
    by_point = trials[trials > 0].groupby(level=0).max()
    sample = caveats.sample_words(by_point)
    if by_point.max() == 1:
        return sample.replace("1", "One", 1)
    return f"Means of {sample}, with 95% intervals" if intervals else f"Means of {sample}"


def _noun(count_metric: str) -> str:
    return {"site_count": "sites", "hub_count": "hubs"}[count_metric]


def _shortened(values: list[Value]) -> dict[Value, str]:
    """Long swept values, such as paths, without the words that all begin or end with."""
    texts = {text: re.split(r"(?<=\W)", text) for text in values if isinstance(text, str)}
    if len(texts) < 2 or max(map(len, texts)) <= _LONG_VALUE:
        return {}
    start = _shared_words(texts.values())
    end = _shared_words(words[start:][::-1] for words in texts.values())
    before, after = "…" if start else "", "…" if end else ""
    return {
        text: before + "".join(words[start : len(words) - end]) + after
        for text, words in texts.items()
    }


def _shared_words(texts: Iterable[list[str]]) -> int:
    """How many words all the texts begin with."""
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*texts, strict=False))))

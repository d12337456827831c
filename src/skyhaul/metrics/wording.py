"""Words for metrics, solvers, swept settings and sweep points. A user's labels come first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from skyhaul.config.fields import split_units
from skyhaul.metrics.definitions import metric_named
from skyhaul.metrics.sweep import NULL, Value

_SPELLED = {"sinr": "SINR", "tx": "transmit", "min": "minimum", "max": "maximum"}
_NULL_WORDS = {"limits": "lifted", "preset": "none (the paper's)"}  # by a key's first part
_PERCENT_UNITS = {"share": "%", "flag": "% of trials"}  # by a metric's kind


def is_percent(metric: str) -> bool:
    """Whether figures and tables for print show it multiplied by 100."""
    return metric_named(metric).kind in _PERCENT_UNITS


def in_percent(summary: pd.DataFrame, metrics: Iterable[str]) -> pd.DataFrame:
    """A summary of these metrics, in the units of `Words.metric`."""
    ends = ("", "_ci_low", "_ci_high")
    columns = [name + end for name in filter(is_percent, metrics) for end in ends]
    return summary.assign(**{column: 100 * summary[column] for column in columns})


def percent_number(percent: float) -> str:
    """To one decimal. What falls short of 100 is never rounded up to it."""
    return f"{min(percent, 99.9) if percent < 100 - 1e-7 else percent:.1f}"


@dataclass(frozen=True)
class Words:
    """`labels` holds the user's words, by the name of a solver, metric, key or swept value."""

    labels: Mapping[str, str]

    def name(self, name: str) -> str:
        """Of a solver, or of a swept value that is text."""
        return self.labels.get(name, name)

    def metric(self, name: str, percent: bool = True) -> str:
        """With its units. A user's label is taken whole, but for the % that scaling adds."""
        metric, scaled = metric_named(name), percent and is_percent(name)
        if name in self.labels:
            label = self.labels[name]
            return f"{label} (%)" if scaled and "%" not in label else label
        units = _PERCENT_UNITS[metric.kind] if scaled else metric.units
        return metric.meaning if units == "1" else f"{metric.meaning} ({units})"

    def setting(self, key: str) -> str:
        """`limits.hub_bandwidth_mhz` gives "Hub bandwidth (MHz)"."""
        if key in self.labels:
            return self.labels[key]
        words, units = _words_and_units(key)
        words = words[:1].upper() + words[1:]
        return f"{words} ({units})" if units else words

    def value(self, key: str, value: Value) -> str:
        if value == NULL:
            return _NULL_WORDS.get(key.partition(".")[0], "none")
        return self.name(value) if isinstance(value, str) else f"{value:,}".replace("-", "−")

    def assignment(self, key: str, value: Value) -> str:
        """Such as "backhaul 2,000 Mbps"."""
        if key in self.labels:
            return f"{self.labels[key]}: {self.value(key, value)}"
        words, units = _words_and_units(key)
        if units and not isinstance(value, str):
            return f"{words} {self.value(key, value)} {units}"
        return f"{words} {self.value(key, value)}"


def _words_and_units(key: str) -> tuple[str, str]:
    section, _, name = key.rpartition(".")
    stem, units = split_units(name)
    words = stem.split("_")
    if section in ("sites", "hubs", "area"):
        words.insert(0, section.removesuffix("s"))
    return " ".join(_SPELLED.get(word, word) for word in words), units

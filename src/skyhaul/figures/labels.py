"""Words for metrics, swept settings and sweep points."""

import re
from itertools import takewhile

import pandas as pd

from skyhaul.config.fields import split_units
from skyhaul.figures.legend import sentence_case
from skyhaul.metrics.definitions import METRICS

_SPELLED = {"sinr": "SINR", "tx": "transmit", "min": "minimum", "max": "maximum"}


def metric_label(name: str) -> str:
    metric = METRICS[name]
    units = {"share": "%", "flag": "% of trials"}.get(metric.kind, metric.units)
    return metric.meaning if units == "1" else f"{metric.meaning} ({units})"


def in_percent(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary in the units of `metric_label`."""
    shares = tuple(name for name, metric in METRICS.items() if metric.kind in ("share", "flag"))
    return summary.assign(**{key: summary[key] * 100 for key in summary if key.startswith(shares)})


def setting_words(key: str) -> tuple[str, str]:
    """`limits.hub_bandwidth_mhz` gives "hub bandwidth" and "MHz"."""
    section, _, name = key.rpartition(".")
    stem, units = split_units(name)
    words = stem.split("_")
    if section in ("sites", "hubs", "area"):
        words.insert(0, section.removesuffix("s"))
    return " ".join(_SPELLED.get(word, word) for word in words), units


def setting_label(key: str) -> str:
    words, units = setting_words(key)
    return sentence_case(words) + (f" ({units})" if units else "")


def value_label(key: str, value: float | str) -> str:
    if value == "null":
        return {"limits": "lifted", "preset": "none (the paper's)"}.get(key.split(".")[0], "none")
    return value if isinstance(value, str) else f"{value:,}".replace("-", "−")


def shortened(values: pd.Series) -> pd.Series:
    """Long swept values, such as paths, without the words that all begin or end with."""
    texts = [re.split(r"(?<=\W)", text) for text in set(values) if isinstance(text, str)]
    if len(texts) < 2 or max(len("".join(words)) for words in texts) <= 24:
        return values
    start = _shared(texts)
    end = _shared([words[start:][::-1] for words in texts])
    short = {
        "".join(words): "…" * bool(start)
        + "".join(words[start : len(words) - end])
        + "…" * bool(end)
        for words in texts
    }
    return pd.Series([short.get(value, value) for value in values], values.index, object)


def _shared(texts: list[list[str]]) -> int:
    """How many words all the texts begin with."""
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*texts, strict=False))))


def short_value(value: float | str) -> float | str:
    """Its end says the most, as a long value is a path."""
    return f"…{value[-30:]}" if isinstance(value, str) and len(value) > 31 else value


def short_id(name: str) -> str:
    return name if len(name) <= 12 else f"{name[:5]}…{name[-6:]}"


def point_label(swept: "pd.Series", separator: str = "\n") -> str:
    """Such as "backhaul 2,000 Mbps"."""
    parts = []
    for key, value in swept.items():
        words, units = setting_words(str(key))
        units = "" if isinstance(value, str) else units
        parts.append(f"{words} {value_label(str(key), value)} {units}".strip())
    return separator.join(parts)


def sample_note(summary: pd.DataFrame, metric: str = "") -> str:
    """What is measured against the optimum counts only the trials in which one was proven."""
    trials = summary.optimum_trials if metric in ("optimum_share", "optimal") else summary.trials
    least, most = trials[trials > 0].min(), trials.max()
    count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return "One trial" if most == 1 else f"Means of {count} trials, with 95% intervals"

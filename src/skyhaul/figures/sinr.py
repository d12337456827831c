"""The distribution of the SINR of each site's best link."""

import json
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from skyhaul import store
from skyhaul.figures import style
from skyhaul.figures.subject import Subject
from skyhaul.metrics import batches
from skyhaul.metrics.caveats import sample_words
from skyhaul.metrics.trial import serving_sinr_db

_MOST_CURVES = len(style.DASHES)
_ENOUGH_SITES = 1_000_000  # in a curve: more would not move it by the width of its line
_BLOCK_TRIALS = 10_000  # read at once: a whole batch may hold several times enough
_CORNERS = 1000  # of a curve


class _Sample(NamedTuple):
    best_db: NDArray  # in rising order; −inf for a site whose links are all barred
    trials: int


def sinr_cdf(subject: Subject) -> Figure:
    """A curve for each channel. Points that differ only in limits or solvers share theirs."""
    folders = batches.recorded(subject.metrics) or []
    sharing: dict[str, list[int]] = {}
    for point, own in enumerate(folders):
        sharing.setdefault(own.channel, []).append(point)
    groups = list(sharing.values())
    keys = [key for key in subject.swept if _tells_apart(subject.swept[key], groups)]
    trials = subject.summary().trials.groupby(level=0).max()

    figure, (ax,) = style.panels(1, (4.2, 2.8))
    entries, trials_by_point = [], []
    for rank, points in enumerate(groups[:_MOST_CURVES]):
        sample = _sample(subject, folders[points[0]], trials[points].max())
        trials_by_point.append(sample.trials)
        if np.isfinite(sample.best_db).any():
            look: dict[str, Any] = {"color": style.PALETTE[rank], "ls": style.DASHES[rank]}
            (line,) = ax.plot(*_steps(sample.best_db), drawstyle="steps-post", **look)
            entries.append((subject.group_words(keys, points, ", "), line))
    if not entries:
        return style.remark("No site has a link, in any trial.")
    entries = [(label, line) for label, line in entries if label]
    if (least_db := _common_least_sinr_db(subject)) is not None:
        entries.append(
            ("Minimum SINR", ax.axvline(least_db, color="0.8", ls="-", lw=2.5, zorder=1))
        )

    ax.set(xlabel="SINR of a site's best link (dB)", ylabel="Sites at or below that SINR (%)")
    ax.set_ylim(-2, 102)
    ax.xaxis.set_major_formatter(style.plain_numbers())
    notes = []
    if len(groups) > _MOST_CURVES:
        notes.append(f"The first {_MOST_CURVES} of {len(groups):,} channels")
    style.heading(figure, f"The sites of {sample_words(trials_by_point)}", notes)
    style.legend_below(figure, entries)
    return figure


def _tells_apart(values: list, groups: list[list[int]]) -> bool:
    """Whether a key has one value in each group of points, and not the same in all."""
    own_values = [{values[point] for point in points} for points in groups]
    return all(len(own) == 1 for own in own_values) and len(set(values)) > 1


def _sample(subject: Subject, folders: batches.Folders, trial_count: int) -> _Sample:
    """Trials from the first on, until there are enough sites. Gateways are left out."""
    parts: list[NDArray] = []
    done = 0
    while done < trial_count and sum(map(len, parts)) < _ENOUGH_SITES:
        path = batches.batch_holding(done, subject.folder / folders.channel)
        trials = range(done, min(done + _BLOCK_TRIALS, batches.trials_in(path).stop, trial_count))
        best_db = serving_sinr_db(store.read(path, trials)).max(axis=2)
        deployment = store.read(subject.folder / folders.deployment / path.name, trials)
        counted = np.arange(best_db.shape[1]) < deployment.site_count.values[:, None]
        if "site_gateway" in deployment:
            counted &= deployment.site_gateway.values == 0
        parts.append(best_db[counted])
        done = trials.stop
    return _Sample(np.sort(np.concatenate(parts)), done)


def _steps(rising_db: NDArray) -> tuple[NDArray, NDArray]:
    """The corners of the distribution, in percent. It starts at the share that has no link."""
    first = np.searchsorted(rising_db, -np.inf, side="right")
    shown = np.unique(np.linspace(first, len(rising_db) - 1, _CORNERS).round().astype(int))
    sinr_db = np.append(rising_db[first], rising_db[shown])
    return sinr_db, 100 * np.append(first, shown + 1) / len(rising_db)


def _common_least_sinr_db(subject: Subject) -> float | None:
    """None if it is lifted, or may differ from point to point."""
    if subject.swept.keys() & {"preset", "limits", "limits.min_sinr_db"}:
        return None
    return json.loads(subject.metrics.attrs["settings"])["limits"]["min_sinr_db"]

"""The places on an axis of a sweep, and their labels."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axis import Axis, XAxis

from skyhaul.figures.style import panel_characters
from skyhaul.figures.subject import Subject

_MOST_TICKS = 10
_WITH_MARGINS = 1.1  # an axis is this much longer than the span of its places


def places_along(
    subject: Subject, keys: Sequence[str], points: Iterable[int] | None = None, ordered: bool = True
) -> list[list[int]]:
    """The points, or all, in groups that share their values of these keys.

    If `ordered`, numbers come first and rise. Words keep the config's order.
    """
    places: dict[tuple, list[int]] = {}
    for point in range(subject.metrics.sizes["point"]) if points is None else points:
        places.setdefault(tuple(subject.swept[key][point] for key in keys), []).append(point)
    if not ordered:
        return list(places.values())
    rising = sorted(places, key=lambda own: np.inf if isinstance(own[0], str) else own[0])
    return [places[values] for values in rising]


def label_places(
    axis: Axis,
    subject: Subject,
    keys: Sequence[str],
    places: Sequence[list[int]],
    positions: Sequence[float],
) -> None:
    """Label as many places as there is room for, from the last, which may be a lifted limit."""
    names = [subject.tick_words(keys, points) for points in places]
    longest = max(len(line) for name in names for line in name.split("\n"))
    fitting = panel_characters(axis.axes) / (longest + 1)
    has_words = any(isinstance(subject.swept[keys[0]][points[0]], str) for points in places[:-1])
    # No word can be guessed from its neighbours, so words that do not fit are slanted.
    slanted = isinstance(axis, XAxis) and has_words and fitting < len(places)
    if slanted or not isinstance(axis, XAxis):
        fitting = 2 * _MOST_TICKS if has_words else _MOST_TICKS
    elif not has_words:
        fitting = min(fitting, _MOST_TICKS)

    along = axis.get_transform().transform(np.array(positions, float))
    least_gap = _WITH_MARGINS * np.ptp(along) / fitting
    ticks = [len(places) - 1]
    for place in reversed(range(len(places) - 1)):
        if along[ticks[-1]] - along[place] >= least_gap:
            ticks.append(place)
    axis.set_ticks([positions[tick] for tick in ticks], [names[tick] for tick in ticks])
    if slanted:
        axis.set_tick_params(labelrotation=30)
        for label in axis.get_ticklabels():
            label.set(ha="right", rotation_mode="anchor")

"""The order of what counts: class by class, and each objective in turn within a class."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.goal import Goal
from skyhaul.association.problem import Problem
from skyhaul.deployment.nodes import NO_PRIORITY

_ROUNDING = 1e-10  # of the sum of the values that make up a total


class Ranking(NamedTuple):
    """Totals to have the most of, in order. No gain at one level is worth any loss at an earlier.

    A link has a value for each criterion, which adds to the total of one level. With two classes
    and two objectives, a link of the second class has the levels 2 and 3.
    """

    value: NDArray[np.float64]  # by (criterion, link)
    level: NDArray[np.int64]  # by (criterion, link)
    level_count: int

    @classmethod
    def of(cls, problem: Problem, goal: Goal) -> "Ranking":
        values = [objective.value(problem, goal) for objective in goal.objectives]
        value = np.array(values or [problem.value])
        site_class, class_count = classes(problem)
        level = site_class[problem.site] * len(value) + np.arange(len(value))[:, None]
        return cls(value, level, class_count * len(value))

    def then(self, value: NDArray) -> "Ranking":
        """With one more level, which breaks the ties of all these."""
        level = np.vstack([self.level, np.full(len(value), self.level_count)])
        return Ranking(np.vstack([self.value, value]), level, self.level_count + 1)

    def take(self, links: NDArray) -> "Ranking":
        return Ranking(self.value[:, links], self.level[:, links], self.level_count)

    def at(self, level: int) -> NDArray[np.float64]:
        """What each link adds to this level."""
        return np.where(self.level == level, self.value, 0).sum(axis=0)

    def totals(self, in_use: NDArray[np.bool_]) -> NDArray[np.float64]:
        """By level, for the association that uses these links."""
        return self._sums(self.value, in_use)

    def floors(self, in_use: NDArray[np.bool_]) -> NDArray[np.float64]:
        """By level, the least total that ties with this association's."""
        return self.totals(in_use) - _ROUNDING * self._sums(abs(self.value), in_use)

    def is_better(self, one: NDArray[np.bool_], other: NDArray[np.bool_]) -> bool:
        """Whether one association beats the other, at the first level where they do not tie."""
        ahead = self.totals(other) < self.floors(one)
        behind = self.totals(one) < self.floors(other)
        decided = np.flatnonzero(ahead | behind)
        return len(decided) > 0 and bool(ahead[decided[0]])

    def best_first(self) -> NDArray[np.int64]:
        """The links that are no worse than none, by class and then by falling values."""
        first_sign = np.zeros(self.value.shape[1])
        for value in self.value[::-1]:
            first_sign = np.where(value != 0, np.sign(value), first_sign)
        order = np.lexsort([*-self.value[::-1], self.level[0]])
        return order[first_sign[order] >= 0]

    def _sums(self, value: NDArray, in_use: NDArray[np.bool_]) -> NDArray[np.float64]:
        level = self.level[:, in_use].ravel()
        return np.bincount(level, value[:, in_use].ravel(), self.level_count).astype(float)


def prioritised(problem: Problem, priority: NDArray, gateway: NDArray[np.bool_]) -> Problem:
    """With these priorities by site, unless all are blank. A gateway needs no hub, and has none."""
    priority = np.where(gateway, NO_PRIORITY, priority).astype(np.int64)
    return problem if (priority == NO_PRIORITY).all() else problem._replace(priority=priority)


def classes(problem: Problem) -> tuple[NDArray[np.int64], int]:
    """Each site's class, numbered from 0 in the order that they are served, and their count."""
    if problem.priority is None:
        return np.zeros(problem.site_count, np.int64), 1
    order = np.where(problem.priority == NO_PRIORITY, np.inf, problem.priority)
    distinct, site_class = np.unique(order, return_inverse=True)
    return site_class, max(1, len(distinct))


def links_by_class(problem: Problem) -> Iterator[NDArray[np.int64]]:
    """The links of each class that has any, in the order that they are served."""
    link_class = classes(problem)[0][problem.site]
    for each in np.unique(link_class):
        yield np.flatnonzero(link_class == each)

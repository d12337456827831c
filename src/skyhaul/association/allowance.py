"""What a solve may still spend. Work is counted, never timed, so that answers are reproducible."""

import math
from dataclasses import dataclass

from skyhaul.association.goal import Goal
from skyhaul.association.problem import Problem
from skyhaul.runtime.compiled import working_seconds

STEPS_PER_UNIT = 2.5e8  # of the searches' and the chains' steps, in a unit of work


@dataclass(slots=True)
class Allowance:
    """The work that is left, in units of about a second, and the clock's deadline."""

    work: float
    deadline: float
    whole: "Allowance | None" = None  # of which this is a share

    @staticmethod
    def of(goal: Goal) -> "Allowance":
        deadline = working_seconds() + goal.time_limit_s if goal.time_limit_s else math.inf
        return Allowance(goal.max_work or math.inf, deadline)

    @property
    def seconds(self) -> float:
        return max(0.0, self.deadline - working_seconds())

    @property
    def left(self) -> float:
        """The work that both limits leave room for."""
        return max(0.0, min(self.work, self.seconds))

    def spend(self, work: float) -> None:
        self.work -= work
        if self.whole:
            self.whole.spend(work)

    def share(self, fraction: float) -> "Allowance":
        return Allowance(self.work * fraction, working_seconds() + self.seconds * fraction, self)


def root_work(problem: Problem) -> float:
    """Roughly what HiGHS takes over its first node, which no count of its own can limit.

    It grows with the links beyond each site's second. It is fitted to hard problems.
    """
    tangled = int((problem.site[2:] == problem.site[:-2]).sum())
    return 0.05 + 1e-4 * len(problem.site) + 1e-2 * tangled

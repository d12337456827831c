"""No change. It shows what other links would add, where the plan's solver fell short."""

from collections.abc import Iterator

from skyhaul.holds.conditions.condition import Case, Condition, Planned


def _cases(planned: Planned) -> Iterator[Case]:
    yield Case(planned.settings, planned.geometry)


PLANNED = Condition(_cases, words=lambda _: "as planned", remedy="")

"""Which figure each of a plan's pictures holds."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from skyhaul.channel.propagation import wavelength_m
from skyhaul.figures.holds import holds_figure
from skyhaul.figures.hubs import sizing_figure
from skyhaul.figures.maps import plan_map
from skyhaul.figures.profiles import link_profiles
from skyhaul.figures.style import save, styled
from skyhaul.planning.plan import Plan

_FIGURES: dict[str, Callable[[Plan], Figure]] = {
    "map": lambda plan: plan_map(plan.network, plan.verdict.headline, plan.verdict.caption),
    "holds": lambda plan: holds_figure(plan.holds, plan.settings),
    "sizing": lambda plan: sizing_figure(plan.tried, len(plan.hubs), plan.settings),
    "profiles": lambda plan: link_profiles(plan.network, wavelength_m(plan.settings.channel)),
}


def draw(plan: Plan, paths: Sequence[Path]) -> None:
    """Draw each figure once, however many formats the paths ask for."""
    look = plan.settings.figures
    with styled(look):
        for stem in dict.fromkeys(path.stem for path in paths):
            save(_FIGURES[stem](plan), [path for path in paths if path.stem == stem], look.dpi)

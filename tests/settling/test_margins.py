from types import SimpleNamespace

import numpy as np
import pytest
from cases import by_hand

from skyhaul.settling import margins

OVER_BUILDINGS = SimpleNamespace(surface=SimpleNamespace(has_terrain=False, has_buildings=True))


@pytest.mark.parametrize(
    ("of_site", "of_gateway", "best_hub"),
    [
        pytest.param([0.8, 0.9], None, 1, id="the likelier link beats the stronger"),
        pytest.param([1, 1], None, 0, id="the stronger of two sure links"),
        pytest.param([0.8, 0.9], [1, 0.5], 0, id="a link is no surer than its feeder"),
    ],
)
def test_with_a_surface_chance_comes_before_sinr(of_site, of_gateway, best_hub, monkeypatch):
    """Site 0 hears hub 0 by 30 dB more than hub 1. Site 1, if it is a gateway, feeds both."""
    chance = np.array([of_site, of_gateway or [0, 0]])
    monkeypatch.setattr(margins, "clear_chance", lambda _, __, site, hub, *___: chance[site, hub])
    problem = by_hand([60, 0], [[1, 2], [np.inf, np.inf]])
    if of_gateway:
        problem = problem._replace(hub_gateway=np.array([1, 1]))
    found = margins.margins(problem, np.array([40.0, 10]), OVER_BUILDINGS, None, None)
    assert problem.hub[found.argmax()] == best_hub

import numpy as np
import pytest

from skyhaul.association.loading import load_solver
from skyhaul.config.plugins import SOLVERS
from skyhaul.config.settings import Settings
from skyhaul.deployment.streams import Purpose, streams
from skyhaul.placement.sizing import served_share


@pytest.fixture(scope="session")
def exact():
    return load_solver(SOLVERS["exact"])


@pytest.fixture
def new_stream():
    return lambda seed=1: streams(seed, Purpose.HUBS, range(1))[0]


@pytest.fixture
def settings_with():
    """Settings with an unlimited backhaul and a short search."""

    def build(hubs=None, limits=None, **others):
        return Settings(
            hubs={"layout": "optimized", "effort": 0.1, **(hubs or {})},
            limits={"backhaul_mbps": None, **(limits or {})},
            **others,
        )

    return build


@pytest.fixture
def scattered():
    """The positions and demands of 28 sites at the paper's density."""
    rng = np.random.default_rng(0)
    return rng.uniform(0, 4000, (28, 2)), rng.choice([30.0, 60, 90, 120, 150], 28)


@pytest.fixture
def share(exact):
    return lambda *deployment: served_share(*deployment, exact)

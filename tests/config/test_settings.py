import numpy as np
import pytest
from cases import settings
from pydantic import ValidationError

from skyhaul.config.documents import nest
from skyhaul.config.radio import Limits
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.errors import SkyhaulError


def test_the_defaults_are_the_papers():
    given = settings()
    assert given.limits.model_dump() == {
        "backhaul_mbps": 2000,
        "hub_bandwidth_mhz": 250,
        "hub_links": 7,
        "min_sinr_db": -5,
    }
    assert tuple(given.channel.environment.model_dump().values()) == (9.61, 0.16, 1, 20)
    assert (given.channel.carrier_ghz, given.channel.tx_power_w) == (2, 5)
    assert (given.sites.layout, given.hubs.layout) == ("matern1", "hardcore")
    assert [solver.name for solver in given.solvers] == ["milp", "dm2s"]


def test_settings_are_frozen_and_survive_json():
    given = settings(limits={"hub_links": [1, None]}, hubs={"count": 2}, solvers="a.py:mine")
    assert Settings.model_validate_json(given.model_dump_json()) == given
    with pytest.raises(ValidationError, match="frozen"):
        given.limits.backhaul_mbps = 1


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("limits.backhaul_mbps", "2e3", 2000),
        ("trials", "2e3", 2000),
        ("hubs.count", "1e1", 10),
        ("seed", "9007199254740993", 2**53 + 1),
        ("limits.backhaul_mbps", float("inf"), None),
        ("limits.hub_links", np.int64(3), 3),
        ("sites.demands_mbps", 50, (50,)),
        ("objective", "sites_served", ("sites_served",)),
    ],
)
def test_values_are_read_as_they_were_meant(key, typed, value):
    found = settings(**nest(key, typed))
    for part in key.split("."):
        found = getattr(found, part)
    assert found == value


@pytest.mark.parametrize(
    ("key", "typed", "message"),
    [
        ("limits.backhaul", 1, "limits: unknown key 'backhaul'. Did you mean 'backhaul_mbps'?"),
        ("trails", 1, "Did you mean 'trials'?"),
        ("area.zzz", 1, "Choose from: width_m, height_m."),
        ("hubs.layout", "kmean", "hubs.layout: unknown value 'kmean'. Did you mean 'kmeans'?"),
        ("channel.environment", "urbn", "Did you mean 'urban'?"),
        ("channel.environment", {"a": 1}, "channel.environment.b: is missing"),
        ("channel.environment", [9, 0.1, 20, 1], "eta_nlos_db should be at least eta_los_db"),
        ("solvers", ["exakt"], "Did you mean 'exact'?"),
        ("solvers", ["milp", "milp"], "two solvers are named 'milp'"),
        ("solvers", ["own.py:exact"], "two solvers are named 'exact'"),
        ("solvers", [], "at least 1 item"),
        ("limits.backhaul_mbps", "2 Gbps", "Give a plain number, in Mbps"),
        ("limits.backhaul_mbps", -1, "greater than or equal to 0"),
        ("channel.carrier_ghz", 2e9, "less than or equal to 300"),
        ("channel.noise_dbm", float("nan"), "channel.noise_dbm: should be"),
        ("trials", True, "not true or false"),
        ("trials", 1.5, "trials: should be a valid integer"),
        ("trials", 10**9, "less than or equal to 5000000"),
        ("sites.count", 10**7, "less than or equal to 1000000"),
        ("hubs.count", 10**6, "hubs.count: should be less than or equal to 200000"),
        ("hubs.count", "many", "Choose from: auto, a number"),
        ("limits", 3, "limits: should hold `key: value` settings, not 3"),
        ("limits.hub_links", [1, 2], "set hubs.count as well"),
        ("hubs.target_share", 0.9, "or your own. To drop the target, set hubs.target_share=null"),
        ("stress.availability", 99.9, "Write 99.9% as 0.999"),
        ("hubs", {"layout": "optimized", "altitude_m": 50}, "min_altitude_m (100) is above"),
    ],
)
def test_a_fault_is_named_with_its_remedy(key, typed, message):
    with pytest.raises(SkyhaulError) as error:
        validate(Settings, nest(key, typed))
    assert message in str(error.value)


def test_a_list_of_hub_limits_must_match_the_hub_count():
    with pytest.raises(SkyhaulError, match="hub_links lists 2 values for 3 hubs"):
        validate(Settings, {"limits": {"hub_links": [1, 2]}, "hubs": {"count": 3}})


@pytest.mark.parametrize(
    ("min_sinr_db", "hubs"), [(-5, 4), (0, 2), (1, 1), (-10, 11), (None, None)]
)
def test_most_usable_hubs(min_sinr_db, hubs):
    assert Limits(min_sinr_db=min_sinr_db).most_usable_hubs == hubs

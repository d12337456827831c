"""Conditions on networks small enough to work out by hand."""

from typing import get_args

import numpy as np
import plain_radio
import pytest
from cases import settings
from plain_radio import DRONE

from skyhaul.config.holding import ConditionName
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.holds import judging, patches
from skyhaul.holds.conditions import CONDITIONS
from skyhaul.holds.evaluation import evaluate

LIMITS = {"min_sinr_db": 5, "hub_links": 9, "hub_bandwidth_mhz": 400, "backhaul_mbps": None}
TWO_HUBS = Hubs.at([[0, 0, 200], [400, 0, 200]], band=[1, 2], id=["west", "east"])


def chosen(channel=None, limits=None, **more):
    return settings(channel=DRONE | (channel or {}), limits=LIMITS | (limits or {}), **more)


def scattered(side_m, count=24):
    random = np.random.default_rng(5)
    sites = Sites.at(random.uniform(0, side_m, (count, 2)), random.integers(30, 150, count))
    hub_m = [[x * side_m, y * side_m, 250] for x in (0.25, 0.75) for y in (0.25, 0.75)]
    return Scene(sites), Hubs.at(hub_m)


def test_every_condition_that_can_be_asked_for_has_words_and_a_remedy():
    assert list(CONDITIONS) == ["planned", *get_args(ConditionName)]
    for name in get_args(ConditionName):
        assert CONDITIONS[name].words(chosen()) and CONDITIONS[name].remedy


def test_a_stress_never_improves_the_weather():
    scene, hubs = scattered(3000)
    stress = {"rain_001_mm_h": 5}
    wet = chosen({"rain_mm_h": 60, "wet_antenna_db": 0}, {"min_sinr_db": 12}, stress=stress)
    found = evaluate(scene, hubs, wet, ["rain", "availability"])
    assert (
        found.share
        < evaluate(scene, hubs, chosen({"rain_mm_h": 25}, wet.limits.model_dump())).share
    )
    assert found.rows["rain"].reassociated == found.share
    assert found.rows["availability"].reassociated <= found.share
    assert CONDITIONS["rain"].words(wet) == "rain of 60 mm/h"

    mother = {"x_m": 750, "y_m": 1150, "altitude_m": 250}
    foggy = chosen(mother=mother, optical={"visibility_km": 0.5}, stress={"visibility_km": 10})
    found = evaluate(scene, hubs, foggy, ["fog"])
    assert found.rows["fog"].reassociated == found.share < 0.6


def test_under_availability_the_signal_fades_and_the_interference_stays_dry():
    scene, hubs = scattered(4000)
    stress = {"rain_001_mm_h": 41.31, "availability": 0.9999}
    found = evaluate(scene, hubs, chosen(stress=stress), ["availability"])
    km = plain_radio.rays(scene.sites.xy_m, hubs.xyz_m)[1] / 1000
    k, alpha = plain_radio.RAIN_K, plain_radio.RAIN_ALPHA
    divisor = 0.477 * km**0.633 * 41.31 ** (0.073 * alpha) * 28**0.123
    divisor -= 10.579 * (1 - np.exp(-0.024 * km))
    fade_db = 2 + 0.998 * k * 41.31**alpha * km / np.maximum(divisor, 0.4)
    sinr_db = plain_radio.sinr_db(scene.sites.xy_m, hubs.xyz_m, DRONE) - fade_db
    given = scene.sites.demand_mbps, sinr_db, DRONE, LIMITS
    own = found.hub_of_site[:, None] == np.arange(4)
    row = found.rows["availability"]
    assert row.as_planned == pytest.approx(plain_radio.best_share(*given, own), abs=0.002)
    assert row.reassociated == pytest.approx(plain_radio.best_share(*given), abs=0.002)
    assert row.reassociated < found.share - 0.05


def test_a_layout_is_evaluated_in_its_own_draw_of_fading():
    scene, hubs = scattered(2000)
    average, faded = (evaluate(scene, hubs, chosen({"fading": one})) for one in ("none", "los"))
    assert faded.share < average.share - 0.1


def test_priorities_come_first_after_a_loss():
    sites = Sites.at([[0, 0], [400, 0], [390, 0]], [10, 100, 50], priority=[1, 0, 0])
    narrow = chosen(limits={"hub_links": 2})
    found = evaluate(Scene(sites), TWO_HUBS, narrow, ["hub_loss"], hub_of_site=np.array([0, 1, 1]))
    row = found.rows["hub_loss"]
    assert (row.as_planned_low, row.reassociated_low, row.priority_low) == (10 / 160, 110 / 160, 1)


def test_a_blocked_link_is_no_backup_and_priority_low_follows_the_worst_case():
    sites = Sites.at([[0, 0], [400, 0]], [10, 100], priority=[1, 0], id=["clinic", "mall"])
    banned = chosen(blocked=[["clinic", "east"], ["mall", "west"]])
    row = evaluate(Scene(sites), TWO_HUBS, banned, ["hub_loss"]).rows["hub_loss"]
    assert (row.reassociated_low, row.priority_low, row.priority_own_low) == (10 / 110, 1, 0)


def test_as_planned_a_hub_keeps_its_gateway_and_reassociated_it_may_change():
    """Each gateway is in sight half the time, and the site under the hub always is."""
    ground_m = 200 / np.tan(np.radians(9.61 + np.log(9.61) / 0.16))
    sites = Sites.at([[0, 0], [ground_m - 1, 0], [-ground_m, 0]], [10, 0, 0], gateway=[0, 1, 1])
    fed = chosen(limits={"min_sinr_db": -20}, stress={"draws": 400})
    row = evaluate(Scene(sites), TWO_HUBS.take([0]), fed, ["fading"]).rows["fading"]
    assert (row.as_planned, row.reassociated) == pytest.approx((0.5, 0.75), abs=0.06)


def test_the_parts_of_a_large_plan_keep_their_gateways_and_priorities(monkeypatch):
    random = np.random.default_rng(1)
    steps_m = np.arange(300, 3600, 600)
    hubs = Hubs.at([[x_m, y_m, 250] for x_m in steps_m for y_m in steps_m], band=np.arange(36) % 5)
    gateway, priority = np.arange(200) % 25 == 24, np.where(np.arange(200) % 10 == 0, 1, 0)
    xy_m = random.uniform(0, 3600, (200, 2))
    scene = Scene(Sites.at(xy_m, 60.0 * ~gateway, gateway=gateway, priority=priority))
    given = scene, hubs, chosen(stress={"rain_mm_h": 60}, max_work=0.1), ["rain", "hub_loss"]
    whole = evaluate(*given)
    monkeypatch.setattr(judging, "MAX_STORED_LINKS", 1000)
    monkeypatch.setattr(judging, "_LEAST_NEAR_HUBS", 12)
    monkeypatch.setattr(judging, "_LOSS_LINKS", 0)
    monkeypatch.setattr(patches, "_SAMPLE_SITES", 100)
    parts = evaluate(*given, hub_of_site=whole.hub_of_site)
    assert len(parts.notes) > len(whole.notes)
    assert parts.rows["hub_loss"] == pytest.approx(whole.rows["hub_loss"], abs=0.01)
    assert parts.rows["rain"] == pytest.approx(whole.rows["rain"], abs=0.08)

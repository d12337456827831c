import numpy as np
import plain_radio
import pytest
from cases import settings
from plain_radio import DRONE, PAPER

from skyhaul.association.loading import load_solver
from skyhaul.association.stage import associate
from skyhaul.channel.stage import compute_channel
from skyhaul.config.plugins import SOLVERS
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.stage import Placement, generate_deployment
from skyhaul.deployment.stored import stored_scene
from skyhaul.holds import judging, patches
from skyhaul.holds.conditions import left_out
from skyhaul.holds.evaluation import evaluate
from skyhaul.holds.stage import judge_plan

NARROW = {"min_sinr_db": 5, "hub_links": 9, "hub_bandwidth_mhz": 400, "backhaul_mbps": None}
WIDE = {"min_sinr_db": -5, "hub_links": 7, "hub_bandwidth_mhz": 250, "backhaul_mbps": 2300}


class Plan:
    """Hubs on a grid over scattered sites, and what plain formulas make of them."""

    def __init__(self, radio, limits, across=2, pitch_m=900, solver="exact", **given):
        self.radio, self.limits, side_m = radio, limits, across * pitch_m
        sites = {"layout": "hardcore", "count": 8 * across**2, "min_separation_m": 0}
        area = {"width_m": side_m, "height_m": side_m}
        self.settings = settings(
            **{"channel": radio, "limits": limits, "sites": sites, "area": area} | given
        )
        steps_m = (np.arange(across) + 0.5) * pitch_m
        self.hubs = np.array([[x_m, y_m, 250] for x_m in steps_m for y_m in steps_m]).reshape(-1, 3)
        self.deployment = generate_deployment(
            self.settings, range(1), lambda *_: Placement(Hubs.at(self.hubs))
        )
        channel = compute_channel(self.deployment, self.settings)
        self.association = associate(
            self.deployment, channel, self.settings, load_solver(SOLVERS[solver]), solver
        )
        self.scene = stored_scene(self.deployment, 0, None)[0]
        self.hub_of_site = self.association.hub_of_site.values[0].astype(int)

    def judged(self):
        holds = judge_plan(self.deployment, self.association, self.settings)
        return holds.to_dataframe(), holds.notes

    def shares(self, hubs=None, flying=slice(None), excess_db=None, allowed=True, **changed):
        """As planned, and reassociated."""
        hubs = (self.hubs if hubs is None else hubs)[flying]
        sinr_db = plain_radio.sinr_db(self.scene.sites.xy_m, hubs, self.radio | changed, excess_db)
        own = self.hub_of_site[:, None] == np.arange(len(self.hubs))[flying]
        given = self.scene.sites.demand_mbps, sinr_db, self.radio, self.limits
        return [plain_radio.best_share(*given, links) for links in (own & allowed, allowed)]

    def without_each_hub(self):
        return np.array([self.shares(flying=~lost) for lost in np.eye(len(self.hubs), dtype=bool)])


def figures(row):
    return row[["as_planned", "reassociated", "reassociated_low"]].tolist()


@pytest.mark.parametrize("solver", ["exact", "best_sinr"])
@pytest.mark.parametrize(("radio", "limits"), [(DRONE, NARROW), (PAPER, WIDE)])
def test_the_planned_row_and_a_lost_hub_match_milp(radio, limits, solver):
    plan = Plan(radio, limits, solver=solver, stress={"conditions": ["hub_loss"]})
    (holds, _), cases = plan.judged(), plan.without_each_hub()
    assert holds.cases.to_dict() == {"planned": 1, "hub_loss": 4}
    assert figures(holds.loc["planned"])[:2] == pytest.approx(plan.shares(), abs=0.002)
    expected = [*cases.mean(axis=0), cases[:, 1].min()]
    assert figures(holds.loc["hub_loss"]) == pytest.approx(expected, abs=0.002)


def test_rain_matches_milp():
    plan = Plan(DRONE, NARROW, pitch_m=2200, stress={"conditions": ["rain"], "rain_mm_h": 60})
    (holds, notes), (as_planned, best) = plan.judged(), plan.shares(rain_mm_h=60)
    assert as_planned < holds.as_planned["planned"] - 0.05
    assert figures(holds.loc["rain"]) == pytest.approx([as_planned, best, best], abs=0.002)
    assert "understates it" in notes


@pytest.mark.parametrize("condition", ["fading", "drift"])
def test_draws_match_plain_ones_within_two_points(condition):
    stress = {"conditions": [condition], "drift_m": 80}
    plan, rng, cases = (
        Plan(DRONE, NARROW | {"min_sinr_db": 22}, 3, stress=stress),
        np.random.default_rng(1),
        [],
    )
    for _ in range(60):
        excess_db, seen = plain_radio.shadowed(rng, plan.scene.sites.xy_m, plan.hubs)
        moved = plan.hubs + rng.normal(0, 80, plan.hubs.shape)
        cases += [
            plan.shares(moved)
            if condition == "drift"
            else plan.shares(None, slice(None), excess_db, seen)
        ]
    (holds, notes), cases = plan.judged(), np.array(cases)
    assert holds.cases[condition] == 200 and "estimates, from 200 seeded draws" in notes
    assert cases[:, 0].mean() < holds.as_planned["planned"] - 0.03
    low = cases[:, 1].mean() - 1.645 * cases[:, 1].std()  # steadier than so few draws' percentile
    assert figures(holds.loc[condition]) == pytest.approx([*cases.mean(axis=0), low], abs=0.02)


def test_weather_silences_the_hubs_that_are_far_from_the_mother():
    mother, stress = (
        {"x_m": 450, "y_m": 600, "altitude_m": 250},
        {"conditions": ["fog", "rain"], "rain_mm_h": 150},
    )
    plan = Plan(DRONE, NARROW, mother=mother, stress=stress)
    holds, _ = plan.judged()  # in either, the links reach about 850 m, and so two of the hubs
    assert figures(holds.loc["fog"])[:2] == pytest.approx(plan.shares(flying=slice(2)), abs=0.002)
    in_rain = plan.shares(flying=slice(2), rain_mm_h=150)
    assert figures(holds.loc["rain"])[:2] == pytest.approx(in_rain, abs=0.002)


def test_an_auto_mother_stays_put_while_the_hubs_drift():
    given = {"optical": {"visibility_km": 0.38}, "stress": {"conditions": ["drift"], "drift_m": 30}}
    middle = {"x_m": 900, "y_m": 900, "altitude_m": 250}
    auto, fixed = (
        Plan(DRONE, NARROW, mother=each, **given).judged()[0] for each in ("auto", middle)
    )
    assert auto.as_planned["drift"] < auto.as_planned["planned"] - 0.05
    np.testing.assert_allclose(auto, fixed)


@pytest.mark.parametrize(("many_hubs", "tolerance"), [(250, 0.005), (1, 0.12)])
@pytest.mark.parametrize(
    ("radio", "limits"), [(DRONE, NARROW), (PAPER, WIDE | {"backhaul_mbps": 9000})]
)
def test_mending_only_near_a_lost_hub_gives_a_lower_bound(
    radio, limits, many_hubs, tolerance, monkeypatch
):
    monkeypatch.setattr(judging, "_LEAST_NEAR_HUBS", 12)
    monkeypatch.setattr(judging, "_LOSS_LINKS", 0)
    monkeypatch.setattr(judging, "MANY_HUBS", many_hubs)
    plan = Plan(radio, limits, across=4, stress={"conditions": ["hub_loss"]})
    (holds, notes), cases = plan.judged(), plan.without_each_hub()
    assert "lower bounds: only the 12 nearest" in notes
    shortfall = np.array([*cases.mean(axis=0), cases[:, 1].min()]) - figures(holds.loc["hub_loss"])
    assert (shortfall > -2e-4).all() and (shortfall < tolerance).all()


def test_a_huge_plan_is_estimated_from_a_sample(monkeypatch):
    plan = Plan(DRONE, NARROW, across=9, stress={"rain_mm_h": 150, "draws": 4}, max_work=0.2)
    monkeypatch.setattr(judging, "MANY_HUBS", 20)
    whole, _ = plan.judged()
    monkeypatch.setattr(judging, "MAX_STORED_LINKS", 1000)
    monkeypatch.setattr(patches, "_SAMPLE_SITES", 350)
    sampled, notes = plan.judged()
    assert "sample of the hubs" in notes
    np.testing.assert_allclose(sampled, whole, atol=0.03)


def test_sizing_sees_the_very_figures_that_the_plan_reports():
    plan = Plan(DRONE, NARROW, mother="auto", stress={"draws": 20})
    holds, _ = plan.judged()
    assert (holds.reassociated >= holds.as_planned).all()
    asked = ["hub_loss", "fog", "rain", "drift", "fading"]
    given = plan.scene, Hubs.at(plan.hubs), plan.settings, asked
    found, fresh = (evaluate(*given, draw_set=number, threads=2) for number in (0, 1))
    low = {name: row.reassociated_low for name, row in found.rows.items()}
    assert low == holds.reassociated_low.drop("planned").to_dict()
    assert found.share == holds.as_planned["planned"]
    assert fresh.rows["fading"].as_planned != found.rows["fading"].as_planned
    assert fresh.rows["hub_loss"][:5] == found.rows["hub_loss"][:5]


def test_what_cannot_be_judged_is_left_out_with_the_reason():
    radio = {"carrier_ghz": 0.8, "environment": [9, 0.2, 1, 20]}
    plan = Plan(radio, WIDE, stress={"draws": 3})
    holds, notes = plan.judged()
    assert holds.index.tolist() == ["planned", "drift", "hub_loss"]
    assert list(left_out(plan.settings)) == ["fading", "rain", "fog", "survey", "availability"]
    assert all(reason in notes for reason in left_out(plan.settings).values())


def test_no_conditions_leave_only_the_planned_row():
    holds, notes = Plan(PAPER, WIDE, stress={"conditions": []}).judged()
    assert holds.index.tolist() == ["planned"] and notes == ""


@pytest.mark.parametrize(("sites", "share"), [({"count": 0}, 1), ({"demands_mbps": 0}, 1), ({}, 0)])
@pytest.mark.parametrize("hub_count", [0, 1])
def test_a_plan_with_next_to_nothing(sites, share, hub_count):
    chosen = settings(
        preset="drone_28ghz",
        sites={"layout": "hardcore"} | sites,
        mother="auto",
        stress={"draws": 2},
    )
    hubs = np.array([[1e6, 0, 100.0]])[:hub_count]
    deployment = generate_deployment(chosen, range(1), lambda *_: Placement(Hubs.at(hubs)))
    channel = compute_channel(deployment, chosen)
    association = associate(deployment, channel, chosen, load_solver(SOLVERS["exact"]), "exact")
    assert (
        judge_plan(deployment, association, chosen).reassociated_low.values.tolist() == [share] * 6
    )

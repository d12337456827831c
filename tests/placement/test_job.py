"""Priorities, candidates, kept hubs, gateways and bands, against brute force and cases by hand."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import plain_radio
import pytest

from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.placement import bound, finalists
from skyhaul.placement.choosing import rounds
from skyhaul.placement.reach import dark_sites

DRONE = {"preset": "drone_28ghz"}
AMONG = {"candidates": "given with the scene", "ground_idle": False}
UPLINK = {"tx_power_w": 0.5, "demand_ratio": 0.25}


def yards(xyz_m, **given):
    return Hubs.at(xyz_m, place=[f"y{k}" for k in range(len(xyz_m))], **given)


def kept(xyz_m, **given):
    return Hubs.at(xyz_m, id=[f"k{k}" for k in range(len(xyz_m))], kept=True, **given)


class Job(NamedTuple):
    """A small random case with every feature on, and its answer by plain formulas."""

    scene: Scene
    settings: Settings
    radio: dict

    @classmethod
    def drawn(cls, seed):
        rng = np.random.default_rng(seed)
        has_beams = seed % 2
        across_m = 9000 if has_beams else 900
        gateway = np.arange(8) < 2
        sites = Sites.at(
            rng.uniform(0, across_m, (8, 2)),
            rng.choice([30.0, 60, 90, 120, 150], 8) * ~gateway,
            id=[f"s{k}" for k in range(8)],
            priority=rng.choice([0, 0, 0, 1, 2], 8),
            gateway=gateway,
        )
        xyz_m = np.column_stack([rng.uniform(0, across_m, (7, 2)), rng.uniform(100, 300, 7)])
        xyz_m[1, :2] = xyz_m[2, :2]
        scene = Scene(sites, candidates=yards(xyz_m[1:]), kept=kept(xyz_m[:1], band=seed % 3))
        limits = {"hub_links": int(rng.integers(3, 6)), "hub_bandwidth_mhz": rng.uniform(100, 300)}
        settings = Settings(
            preset="drone_28ghz" if has_beams else None,
            hubs={"layout": "optimized", "count": 3, "effort": 0.3, **AMONG},
            channel={"bands": 2, "uplink": UPLINK},
            limits={**limits, "backhaul_mbps": None, "min_sinr_db": -3},
            blocked=[["s2", "k0"], ["s3", "k0"]],
            max_gap=0,
        )
        return cls(scene, settings, plain_radio.DRONE if has_beams else plain_radio.PAPER)

    def best_by_class(self, hub_m, band):
        """The most Mbps in classes 1, 2 and blank of any association, and the most in all."""
        sites, limits, radio = self.scene.sites, self.settings.limits, self.radio
        sinr_db = np.empty((len(sites), len(hub_m)))
        for own in (band == 1, band == 2):
            if own.any():
                sinr_db[:, own] = plain_radio.sinr_db(sites.xyz_m, hub_m[own], radio)
        up_db = sinr_db + 10 * np.log10(UPLINK["tx_power_w"] / radio["tx_power_w"])
        down, up = (
            np.log2(1 + 10 ** ((each - radio.get("shannon_gap_db", 0)) / 10)).clip(
                max=radio.get("max_efficiency_bps_hz", np.inf)
            )
            for each in (sinr_db, up_db)
        )
        per_mbps = np.where(up_db >= -3, 1 / down + UPLINK["demand_ratio"] / up, 1e9)
        per_mbps[[2, 3], 0] = 1e9
        demand_mbps = sites.demand_mbps[2:]
        link_mhz = demand_mbps[:, None] * (per_mbps[2:] + per_mbps[:2].min(axis=0))

        fits = (np.einsum("ash,sh->ah", _ASSOCIATIONS, link_mhz) <= limits.hub_bandwidth_mhz) & (
            _ASSOCIATIONS.sum(axis=1) <= limits.hub_links - 1
        )
        rate_mbps = _ASSOCIATIONS[fits.all(axis=1)].sum(axis=2) * demand_mbps
        by_class = rate_mbps @ (sites.priority[2:, None] == [1, 2, 0])
        return max(map(tuple, by_class.tolist())), rate_mbps.sum(axis=1).max()

    def best_of_all(self):
        given, candidates, found = self.scene.kept, self.scene.candidates, []
        own_bands = given.band if given.band.any() else [1]
        for pair in combinations(range(len(candidates)), 2):
            if pair != (0, 1):  # those two share a position
                hub_m = np.vstack([given.xyz_m, candidates.xyz_m[list(pair)]])
                for band in product(own_bands, (1, 2), (1, 2)):
                    found.append(self.best_by_class(hub_m, np.array(band)))
        return max(by_class for by_class, _ in found), max(in_all for _, in_all in found)


# By (association, site, hub): every way for six sites to take one of three hubs, or none.
_ASSOCIATIONS = 1.0 * (np.array(list(product(range(4), repeat=6)))[..., None] == np.arange(3))


def is_optimal(job, placed):
    """It also checks all that must hold of any answer."""
    found, given = placed(job.scene, 3, job.settings), job.scene.kept
    hubs = found.hubs
    assert (hubs.id[0], hubs.xyz_m[0].tolist()) == ("k0", given.xyz_m[0].tolist())
    assert given.band[0] in (0, hubs.band[0])
    rows = [job.scene.candidates.place.tolist().index(place) for place in hubs.place[1:]]
    assert np.array_equal(hubs.xyz_m[1:], job.scene.candidates.xyz_m[rows])
    assert len(np.unique(hubs.xy_m, axis=0)) == 3
    best, most_mbps = job.best_of_all()
    assert most_mbps / job.scene.sites.demand_mbps.sum() <= found.best_possible_share + 1e-9
    return job.best_by_class(hubs.xyz_m, hubs.band)[0] == best


@pytest.mark.parametrize("seed", range(12))
def test_small_jobs_are_solved_to_the_optimum(seed, placed):
    assert is_optimal(Job.drawn(seed), placed)


def test_the_search_alone_solves_most_and_the_relaxation_bounds_all(placed, monkeypatch):
    monkeypatch.setattr(finalists, "_MOST_CHOICES", 0)
    monkeypatch.setattr(bound, "_MOST_LINKS_FOR_HIGHS", 0)
    assert sum(is_optimal(Job.drawn(seed), placed) for seed in range(12, 22)) >= 9


def towns(*sizes, **given):
    """Towns of sites of 100 Mbps, 100 km apart, and the middle of each at 100 m."""
    middle_m = np.column_stack([1e5 * np.arange(len(sizes)), np.zeros(len(sizes))])
    offset_m = np.random.default_rng(0).uniform(-200, 200, (sum(sizes), 2))
    ids = [f"s{k}" for k in range(sum(sizes))]
    xy_m = np.repeat(middle_m, sizes, axis=0) + offset_m
    sites = Sites.at(xy_m, np.full(len(xy_m), 100.0), id=ids, **given)
    return sites, np.insert(middle_m, 2, 100, axis=1)


@pytest.mark.parametrize("preset", [None, "drone_28ghz"])
@pytest.mark.parametrize(("count", "expected"), [(1, [2]), (2, [1, 2]), (3, [0, 1, 2])])
def test_a_priority_outweighs_any_demand(preset, count, expected, placed, settings_with):
    sites, _ = towns(6, 2, 1, 3, priority=[0] * 6 + [7, 7, 3] + [0] * 3)
    hubs = placed(Scene(sites), count, settings_with(preset=preset)).hubs
    assert sorted(np.round(hubs.xy_m[:, 0] / 1e5)) == expected


@pytest.mark.parametrize("among_candidates", [False, True])
def test_a_target_needs_each_numbered_site_that_can_be_served(
    among_candidates, placed, settings_with
):
    sites, middle_m = towns(8, 1, 1, priority=[0] * 8 + [1, 1])
    sites.demand_mbps[:] = [100] * 8 + [0, 1e6]  # no hub can carry the last
    scene = Scene(sites, candidates=yards(middle_m) if among_candidates else None)
    found = placed(scene, 1, settings_with({"target_share": 7e-4}, **DRONE))
    assert sorted(np.round(found.hubs.xy_m[:, 0] / 1e5)) == [0, 1]
    assert [note for note in found.notes if "leaves out 1 site (s9)" in note]


def test_a_target_beyond_the_candidates_says_so(placed, settings_with):
    sites, middle_m = towns(4, 4, 2)
    scene = Scene(sites, candidates=yards(middle_m[:2]))
    found = placed(scene, 1, settings_with({"target_share": 0.9}, **DRONE))
    assert (found.tried, found.best_possible_share) == ({1: 0.4, 2: 0.8}, 0.8)
    assert found.notes[0].startswith("Out of reach: ") and "80.0%" in found.notes[0]


def test_dark_sites_are_unseen_or_unfed(settings_with):
    sites, middle_m = towns(2, 2, 1, gateway=[True, False, False, False, False])
    dark = dark_sites(Scene(sites, candidates=yards(middle_m[:2])), settings_with(**DRONE))
    assert np.flatnonzero(dark.unfed).tolist() == [2, 3]
    assert np.flatnonzero(dark.unseen).tolist() == [4]


def test_a_free_hub_goes_where_it_sees_a_gateway(walled, placed, served, settings_with):
    """The ten sites to the west of the wall would be worth more, but the gateway is to its east."""
    gateway = np.arange(12) == 11
    sites = walled.sites.changed(gateway=gateway, demand_mbps=100.0 * ~gateway)
    scene, settings = walled._replace(sites=sites), settings_with(**DRONE)
    assert served(scene, placed(scene, 1, settings).hubs, settings).hub_of_site[10] == 0


def test_bands_are_picked_with_the_places(place, scene_of, placed, served, settings_with):
    """On one band, two hubs over one crowd would jam each other."""
    scene = scene_of(np.zeros((21, 2)), np.full(21, 90.0))
    settings = settings_with(channel={"bands": 3})
    hubs = placed(scene, 3, settings).hubs
    assert sorted(hubs.band) == [1, 2, 3]
    assert served(scene, hubs, settings).share == 1


def test_a_candidate_keeps_the_band_of_its_row(placed, settings_with):
    sites, middle_m = towns(3, 3)
    scene = Scene(sites, candidates=yards(middle_m, band=[3, 2]))
    hubs = placed(scene, 2, settings_with(AMONG, channel={"bands": 3}, **DRONE)).hubs
    assert dict(zip(hubs.place, hubs.band, strict=True)) == {"y0": 3, "y1": 2}


@pytest.mark.parametrize("layout", ["optimized", "kmeans"])
@pytest.mark.parametrize("among_candidates", [False, True])
def test_new_hubs_go_where_the_kept_ones_are_not(layout, among_candidates, placed, settings_with):
    sites, middle_m = towns(4, 4)
    up = kept([[0.004, 0, 333], [-5e4, 0, 20]])  # above the ceiling; idle, and under the floor
    candidates = yards(np.add(middle_m, (50, 0, 0))) if among_candidates else None
    settings = settings_with({"layout": layout}, **DRONE)
    hubs = placed(Scene(sites, candidates=candidates, kept=up), 3, settings).hubs
    assert np.array_equal(hubs.xyz_m[:2], up.xyz_m)
    assert hubs.kept.tolist() == [True, True, False]
    assert hubs.xy_m[2, 0] == pytest.approx(1e5, abs=600)
    assert hubs.place[2] == ("y1" if among_candidates else "")


@pytest.mark.parametrize("hubs", [{}, {"target_share": 0.5}])
def test_kept_hubs_that_are_enough_need_no_search(hubs, placed, settings_with, monkeypatch):
    monkeypatch.setattr(rounds, "make_moves", None)
    sites, middle_m = towns(4, 4)
    found = placed(Scene(sites, kept=kept(middle_m[:1])), 1, settings_with(hubs, **DRONE))
    assert found.hubs.id.tolist() == ["k0"]


def test_a_blocked_link_gets_a_new_hub(placed, served, settings_with):
    sites, middle_m = towns(4)
    scene = Scene(sites, kept=kept(middle_m))
    settings = settings_with({"target_share": 1}, blocked=[["s2", "k0"]], **DRONE)
    hubs = placed(scene, 1, settings).hubs
    assert len(hubs) == 2
    assert served(scene, hubs, settings).hub_of_site[2] == 1


def test_there_is_one_hub_to_a_position(placed, settings_with):
    sites, _ = towns(40)
    scene = Scene(sites, candidates=yards([[0, 0, 60], [0, 0, 120], [300, 0, 90]]))
    found = placed(scene, 3, settings_with({"count": 3, **AMONG}, **DRONE))
    assert sorted(found.hubs.xy_m[:, 0]) == [0, 300]
    assert found.notes[0].startswith("Placed 2 of 3 hubs")


def test_crowded_candidates_still_reach_the_far_sites(scene_of, placed, served, settings_with):
    """Each would list the same few nearest sites, which ask for little."""
    rng = np.random.default_rng(0)
    site_m = np.vstack([rng.uniform(0, 500, (200, 2)), rng.uniform(1000, 1500, (100, 2))])
    scene = scene_of(site_m, np.repeat([1.0, 50], [200, 100]))
    scene = scene._replace(
        candidates=yards(np.insert(rng.uniform(0, 600, (40, 2)), 2, 120, axis=1))
    )
    settings = settings_with(AMONG, {"hub_links": 4}, channel={"bands": 8}, **DRONE)
    hubs = placed(scene, 16, settings).hubs
    assert served(scene, hubs, settings).load.sum_rate_mbps == 16 * 4 * 50

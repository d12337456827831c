"""What files say of sites and hubs beyond their positions."""

import numpy as np
import pytest
import shapely
from cases import settings
from landscapes import north_up, save, save_geojson

from skyhaul.deployment.stage import generate_deployment
from skyhaul.deployment.stored import stored_scene
from skyhaul.surface.stage import build_surface, surface_of

SITES = """id,x_m,y_m,demand_mbps,height_m,rank,fibre
a,0,0,10,30,2,
b,900,0,20,,,YES
c,0,90,30,12,1,no
"""
JOB = {"priority": "rank", "gateway": "fibre"}


@pytest.fixture
def deploy(tmp_path):
    def deploy(text=SITES, sites=None, hubs=None, files=None, **given):
        (tmp_path / "sites.csv").write_text(text)
        hubs = {"layout": "hardcore", "count": 1} | (hubs or {})
        for key, rows in (files or {}).items():
            hubs[key] = tmp_path / f"{key}.csv"
            hubs[key].write_text(f"id,x_m,y_m,altitude_m,band\n{rows}")
        chosen = settings(
            sites={"file": tmp_path / "sites.csv", **(sites or {})}, hubs=hubs, **given
        )
        surface = surface_of(build_surface(chosen)) if chosen.surface.files else None
        deployment = generate_deployment(chosen, range(2), surface=surface)
        return *stored_scene(deployment, 1, surface), deployment.attrs.get("notes", "")

    return deploy


def test_named_columns_give_priorities_and_gateways(deploy):
    sites = deploy(sites={"columns": JOB})[0].sites
    assert sites.priority.tolist() == [2, 0, 1]
    assert sites.gateway.tolist() == [False, True, False]
    assert sites.demand_mbps.tolist() == [10, 0, 30]


def test_columns_that_are_not_named_are_not_used_but_pointed_out(deploy):
    scene, _, notes = deploy(SITES.replace("rank", "Priority"))
    assert not scene.sites.priority.any() and not scene.sites.gateway.any()
    assert "sites.columns.priority" in notes and "sites.columns.gateway" in notes


def test_merged_rows_take_the_highest_priority_and_any_gateway(deploy):
    text = SITES + "d,0,0,5,,1,\ne,0,90,5,,3,x\n"
    sites = deploy(text, {"columns": JOB, "repeated_positions": "merge"})[0].sites
    assert sites.priority.tolist() == [1, 0, 1]
    assert sites.gateway.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (",2,", ",high,", r"not a whole number from 1 in 1 row \(2\), such as 'high'"),
        (",2,", ",0,", "not a whole number from 1"),
        (",2,", ",1.5,", "not a whole number from 1"),
        ("YES", "maybe", r"does not say yes or no in 1 row \(3\)"),
        ("YES", "", "no site is a gateway"),
    ],
)
def test_a_bad_priority_or_gateway_is_refused(deploy, old, new, words):
    with pytest.raises(ValueError, match=words):
        deploy(SITES.replace(old, new), {"columns": JOB})


@pytest.mark.parametrize(
    ("given", "heights_m"),
    [
        ({}, [0, 0, 0]),
        ({"channel": {"site_antenna": {"beamwidth_deg": 5}}}, [30, 0, 12]),
        ({"sites": {"columns": {"height_m": "height_m"}}}, [30, 0, 12]),
        ({"sites": {"height_m": 6}}, [30, 6, 12]),
    ],
)
def test_without_a_surface_only_given_heights_count(deploy, given, heights_m):
    assert deploy(**given)[0].sites.xyz_m[:, 2].tolist() == heights_m


def test_heights_that_nobody_asked_for_and_cannot_be_read_are_noted(deploy):
    scene, _, notes = deploy(SITES.replace(",12,", ",tall,"), preset="drone_28ghz")
    assert not scene.sites.xyz_m[:, 2].any()
    assert "heights were not used" in notes and "'tall'" in notes


def test_kept_hubs_come_first_and_new_ones_take_unused_ids(deploy):
    hubs = {"count": 4, "retired_ids": ["h1"]}
    files = {"keep": "h3,0,0,100,2\nmast,500,0,80,\n"}
    found = deploy(hubs=hubs, files=files, channel={"bands": 2, "max_path_loss_db": 30})[1]
    assert found.id.tolist() == ["h3", "mast", "h2", "h4"]
    assert found.kept.tolist() == [True, True, False, False]
    assert found.xyz_m[:2].tolist() == [[0, 0, 100], [500, 0, 80]] and found.band[0] == 2


def test_candidates_that_may_not_fly_are_left_out_by_name(deploy, tmp_path):
    zones = [shapely.box(290, -9, 310, 9), shapely.box(390, -9, 410, 9)]
    surface = {
        "terrain": save(tmp_path / "t.tif", np.ones((60, 140)), north_up(-200, 300, 10)),
        "no_fly": save_geojson(tmp_path / "z.json", zones),
    }
    rows = "ok,0,0,99,\nhigh,100,0,301,\nlow,200,0,9,\nzoned,300,0,99,\noff,0,700,99,\n"
    scene, hubs, notes = deploy(files={"candidates": rows}, surface=surface)
    assert scene.candidates.place.tolist() == hubs.place.tolist() == ["ok"]
    for name, fault in ("high", "above"), ("low", "within"), ("zoned", "in a"), ("off", "off"):
        assert f"({name}), {fault}" in notes


def test_a_candidate_that_could_fly_under_a_zone_is_pointed_out(deploy, tmp_path):
    (zones := tmp_path / "zones.csv").write_text(
        "name,wkt,floor\n"
        f'airway,"{shapely.box(250, -50, 350, 50)}",150 m AGL\n'
        f'helipad,"{shapely.box(550, -50, 650, 50)}",GND\n'
    )
    files = {"candidates": "ok,0,0,200,\nunder,300,0,200,\nnever,600,0,200,\n"}
    notes = deploy(files=files, surface={"no_fly": zones})[2]
    assert "room under the zone at 1 candidate (under)" in notes


def test_a_kept_hub_takes_its_position_from_the_candidates(deploy):
    files = {"candidates": "a,0,0,50,\nb,0,0,99,\nc,70,0,99,\n", "keep": "up,0,0,99,\n"}
    assert deploy(hubs={"count": 2}, files=files)[1].place.tolist() == ["b", "c"]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"keep": "a,0,0,99,\nb,9,0,99,\n"}, "hubs.keep has 2 hubs, but hubs.count is 1"),
        ({"candidates": "a,0,0,999,\n"}, "a hub may fly at none of them"),
        ({"keep": "a,0,0,99,3\n"}, r"channel.bands is 2, but the band is higher in 1 row \(2\)"),
        ({"file": "a,0,0,99,\n", "keep": "b,9,0,99,\n"}, "file gives every hub"),
    ],
)
def test_hub_files_that_cannot_be_met_are_refused(deploy, files, words):
    with pytest.raises(ValueError, match=words):
        deploy(files=files, channel={"bands": 2})

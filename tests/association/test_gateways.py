"""Gateways, priorities and the reasons, from stored datasets whose SINR is set by hand."""

from itertools import product

import numpy as np
import pytest
from cases import settings

from skyhaul.association.goal import Goal
from skyhaul.association.loading import load_solver
from skyhaul.association.relaxation import compute_lp_bound
from skyhaul.association.serving import serve
from skyhaul.association.stage import associate
from skyhaul.channel.received import Barred
from skyhaul.channel.stage import compute_channel
from skyhaul.config.plugins import SOLVERS
from skyhaul.deployment.stage import generate_deployment
from skyhaul.deployment.stored import stored_scene

NONE = -99.0  # dB: no usable link
BY_SITE = ("trial", "site")


def staged(gateway, hubs, priority=None, trials=1, **given):
    """A deployment and its channel, in which the flagged sites are gateways."""
    sites = {"layout": "hardcore", "count": len(gateway)}
    chosen = settings(sites=sites, hubs={"count": hubs}, **given)
    deployment = generate_deployment(chosen, range(trials))
    deployment["site_gateway"] = BY_SITE, np.tile(np.array(gateway, bool), (trials, 1))
    deployment["demand_mbps"] = deployment.demand_mbps.where(~deployment.site_gateway, 0)
    if priority is not None:
        deployment["site_priority"] = BY_SITE, np.tile(priority, (trials, 1))
    return deployment, compute_channel(deployment, chosen), chosen


def run(stages, name="exact"):
    return associate(*stages, load_solver(SOLVERS[name]), name)


def reasons(association):
    return [association.reason.flag_meanings.split()[k] for k in association.reason.values[0]]


def by_class_from_the_rules(sinr_db, demand_mbps, first, hub_of_site):
    """Sites 0 and 1 are gateways. None if the association breaks a rule."""
    efficiency = np.where(sinr_db >= -5, np.log2(1 + 10 ** (sinr_db / 10)), np.nan)
    feeder = np.fmax(*efficiency[:2])
    for hub in set(hub_of_site) - {-1}:
        own = hub_of_site == hub
        needed_mhz = (demand_mbps[own] * (1 / efficiency[own, hub] + 1 / feeder[hub])).sum()
        if own[:2].any() or own.sum() + 1 > 3 or not needed_mhz <= 120:
            return None
    served = hub_of_site >= 0
    return demand_mbps[served & first].sum(), demand_mbps[served & ~first].sum()


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_keeps_the_rules_and_the_exact_ones_equal_brute_force(solver):
    priority, limits = np.array([1, 0, 1, 0, 1, 0]), {"hub_links": 3, "hub_bandwidth_mhz": 120}
    deployment, channel, _ = stages = staged([1, 1, 0, 0, 0, 0], 2, priority, 25, limits=limits)
    channel.sinr_db.values[:] = np.random.default_rng(1).uniform(-15, 20, channel.sinr_db.shape)
    found, lp_bound = run(stages, solver), compute_lp_bound(*stages).lp_bound
    every = [np.array([-1, -1, *hubs]) for hubs in product(range(-1, 2), repeat=4)]
    for k in range(25):
        given = channel.sinr_db.values[k], deployment.demand_mbps.values[k], priority == 1
        best = max(filter(None, (by_class_from_the_rules(*given, each) for each in every)))
        totals = by_class_from_the_rules(*given, found.hub_of_site.values[k])
        assert totals == tuple(found.objective_value.values[k]) <= best
        assert totals == best or solver not in ("exact", "milp")
        assert sum(best) <= lp_bound[k] + 1e-6


def test_a_hub_takes_the_greater_sinr_among_gateways_of_equal_efficiency():
    _, channel, _ = stages = staged([1, 1, 0, 0], 3, channel={"max_efficiency_bps_hz": 2})
    channel.sinr_db.values[0] = [[20, 30, NONE], [25, 21, NONE], [9, NONE, 30], [NONE, NONE, 30]]
    found, demand_mbps = run(stages), stages[0].demand_mbps.values[0, 2]
    assert found.hub_gateway.values.tolist() == [[1, 0, -1]]
    assert reasons(found) == ["gateway", "gateway", "served", "no_feeder"]
    assert found.hub_links.values.tolist() == [[2, 1, 0]]
    assert found.hub_bandwidth_mhz.values[0] == pytest.approx([demand_mbps * (1 / 2 + 1 / 2), 0, 0])
    assert found.site_count.values.tolist() == [2]


def test_a_barred_link_is_blamed_only_if_it_would_have_served():
    _, channel, _ = stages = staged([0] * 5, 1)
    channel.sinr_db.values[0, :, 0] = [9, 9, 9, NONE, NONE]
    bars = [Barred.HUB_SILENT, Barred.BLOCKED, Barred.NO_LINE_OF_SIGHT, Barred.BLOCKED, 0]
    channel["barred"] = channel.sinr_db.dims, np.reshape(bars, (1, 5, 1))
    expected = ["no_mother_link", "blocked", "no_line_of_sight", *["no_usable_link"] * 2]
    assert reasons(run(stages)) == expected


def test_serve_gives_what_the_stages_do():
    given = {"preset": "aerostat_5ghz", "limits": {"hub_links": 4}}
    deployment, _, chosen = stages = staged([1, 1] + [0] * 18, 4, np.arange(20) % 3, **given)
    found = run(stages)
    served = serve(
        *stored_scene(deployment, 0, None), chosen, load_solver(SOLVERS["exact"]), Goal()
    )
    assert 0 < served.share < 1
    assert served.hub_of_site.tolist() == found.hub_of_site.values[0].tolist()
    assert served.problem.hub_gateway.tolist() == found.hub_gateway.values[0].tolist()

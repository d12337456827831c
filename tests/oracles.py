"""Answers worked out the slow, plain way. Nothing here calls the package."""

import math
from functools import cache
from itertools import product

import numpy as np

URBAN = (9.61, 0.16, 1, 20)


def loss_db(ground_m, altitude_m, terrain=URBAN, carrier_ghz=2, exponent=2):
    """Equations 1 and 2, for one link."""
    a, b, eta_los_db, eta_nlos_db = terrain
    clear = 1 / (1 + a * math.exp(-b * (math.degrees(math.atan2(altitude_m, ground_m)) - a)))
    waves = math.hypot(ground_m, altitude_m) * carrier_ghz * 1e9 / 299_792_458
    excess_db = clear * eta_los_db + (1 - clear) * eta_nlos_db
    return 10 * exponent * math.log10(4 * math.pi * waves) + excess_db


def sinr_db(site, hubs, power_w=5, noise_dbm=-95, **channel):
    """Equation 6, for one site and each of the (x, y, altitude) hubs."""
    losses = [loss_db(math.dist(site, hub[:2]), hub[2], **channel) for hub in hubs]
    mw = [1000 * power_w * 10 ** (-loss / 10) for loss in losses]
    floors = [math.fsum([*mw[:j], *mw[j + 1 :], 10 ** (noise_dbm / 10)]) for j in range(len(mw))]
    return [10 * math.log10(own / floor) for own, floor in zip(mw, floors, strict=True)]


def worth(case, associations, objective):
    """The objective of each row of hubs (-1 for none), or -inf where it breaks a limit."""
    associations = np.atleast_2d(associations)
    sites, hubs = case.rate_mbps.shape
    chosen = np.arange(sites), associations
    rate = np.pad(case.rate_mbps, ((0, 0), (0, 1)))[chosen].sum(axis=1)
    bandwidth = np.pad(case.bandwidth_mhz, ((0, 0), (0, 1)))[chosen]
    fits = _within(rate, case.limits.backhaul_mbps) & np.isfinite(bandwidth).all(axis=1)
    for hub in range(hubs):
        own = associations == hub
        fits &= _within(own.sum(axis=1), case.limits.hub_links, hub)
        fits &= _within(np.where(own, bandwidth, 0).sum(axis=1), case.limits.hub_bandwidth_mhz, hub)
    return np.where(fits, rate if objective == "sum_rate" else (associations >= 0).sum(1), -np.inf)


def optimum(case, objective):
    """The best of all associations."""
    return worth(case, _every_association(*case.rate_mbps.shape), objective).max()


@cache
def _every_association(sites, hubs):
    return np.array(list(product(range(-1, hubs), repeat=sites)), int)


def _within(used, limit, hub=None):
    limit = limit[hub] if isinstance(limit, tuple) else limit
    return used <= (np.inf if limit is None else limit * (1 + 1e-12))

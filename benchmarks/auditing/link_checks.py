"""links.csv against plain formulas."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from auditing import radio
from auditing.findings import Finding, failing, not_checked
from auditing.network import Network
from auditing.plan import named

TOLERANCE_DB = 0.05
_WRITTEN_DB = 0.006  # what two decimals can hide


def of_budgets(network: Network) -> Iterator[Finding]:
    """From the positions, to each link's SINR within its band."""
    links = network.plan.links
    errors = pd.DataFrame(
        [_errors(network, link) for link in links.itertuples()], columns=radio.Budget._fields
    )
    for column in errors:
        # A flat map of a large plan stretches its lengths, by up to a few parts in 10,000.
        allowed = TOLERANCE_DB + 3e-4 * links.range_m if column == "range_m" else TOLERANCE_DB
        yield failing(f"Links whose {column} differs", named(links[~(errors[column] <= allowed)]))
    largest_db = errors.filter(like="_db").to_numpy(float).max(initial=0)
    yield Finding("Largest difference in a link's budget", figure=f"{largest_db:.3f} dB")


def of_rates(network: Network) -> Iterator[Finding]:
    """From each link's SINR, to its margin and its bandwidth."""
    links, settings = network.plan.links, network.settings
    margin_db = links.sinr_db - radio.least_sinr_db(settings)
    yield failing("Links under the least SINR", named(links[~(margin_db >= -_WRITTEN_DB)]))
    differs = (links.margin_db - margin_db).abs() > TOLERANCE_DB
    yield failing("Links whose margin_db differs", named(links[differs]))
    least_mhz, most_mhz = (
        links.rate_mbps * radio.mhz_per_mbps(links.sinr_db + off_db, settings)
        for off_db in (_WRITTEN_DB, -_WRITTEN_DB)
    )
    differs = (links.bandwidth_mhz < least_mhz - 0.002) | (links.bandwidth_mhz > most_mhz + 0.002)
    yield failing("Links whose bandwidth_mhz differs", named(links[differs]))


def of_availability(network: Network) -> Iterator[Finding]:
    """The loss at a link's own availability must use up its margin."""
    links, settings, what = network.plan.links, network.settings, "Links whose availability differs"
    if settings["channel.carrier_ghz"] != radio.RAIN_GHZ:
        yield not_checked(what, f"the audit knows rain only at {radio.RAIN_GHZ} GHz")
        return
    path_km = radio.weather_km(links.range_m, links.elevation_deg, settings)
    percent = 100 * (1 - links.availability.fillna(0.99))
    loss_db = radio.yearly_loss_db(path_km, percent, settings)
    # It is rounded down to seven decimals, and is cut off at both ends of the formula's range.
    unrounded_db = radio.yearly_loss_db(path_km, percent - 1e-5, settings)
    overstated = links.availability.notna() & (loss_db > links.margin_db + TOLERANCE_DB)
    understated = (percent > 0.001001) & (unrounded_db < links.margin_db - TOLERANCE_DB)
    yield failing(what, named(links[overstated | understated]))


def _errors(network: Network, link: tuple) -> np.ndarray:
    """By the fields of a budget. An interferer whose line only just passes may count as hidden."""
    written = np.array([getattr(link, column) for column in radio.Budget._fields])
    for strict in (False, True):
        errors = np.abs(np.array(network.budget(link.site_row, strict))[:, link.hub_row] - written)
        # An azimuth counts by the angle that it makes on the sky, which is none straight overhead.
        errors[1] = min(errors[1], 360 - errors[1]) * np.cos(np.radians(link.elevation_deg))
        if errors[-1] <= TOLERANCE_DB:
            break
    return errors

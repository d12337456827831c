"""The digits that a plan's tables keep. Rounding breaks no limit, and flatters no share."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

_NOISE = 1e-6  # of the last digit kept: 0.29 * 100 is just under 29


def down(values: Any, decimals: int) -> Any:
    return np.floor(values * 10**decimals + _NOISE) / 10**decimals


def up(values: Any, decimals: int) -> Any:
    return -down(-values, decimals)


_RULES: list[tuple[Callable[[Any, int], Any], int, str]] = [
    # About a millimetre, so that the tables read back as the same plan.
    (np.round, 3, "x_m y_m"),
    (np.round, 8, "latitude longitude"),
    (up, 3, "altitude_m height_m"),
    (np.round, 2, "ground_m altitude_amsl_m range_m azimuth_deg elevation_deg"),
    (np.round, 2, "path_loss_db received_dbm"),
    (down, 1, "hover_m hover_no_ceiling_m"),
    (down, 2, "clearance_m optical_margin_db margin_db"),
    (down, 3, "bandwidth_mhz clear_chance"),
    (down, 7, "availability"),
    (up, 3, "least_visibility_km"),
    (np.round, 4, "solve_time_s"),
    (down, 4, "as_planned as_planned_low reassociated reassociated_low priority_low"),
    (down, 6, "rate_mbps sum_rate_mbps backhaul_needed_mbps served_share"),
    (down, 6, "optimum_share optimum_share_p05 optimum_share_worst"),
    (up, 6, "demand_mbps bound lp_bound gap best_possible_share"),
]


def rounded_sinr_db(sinr_db: pd.Series, least_db: float | None) -> pd.Series:
    """Each stays on its own side of the limit, so a link that fails it is seen to fail."""
    shown_db = sinr_db.astype(float).round(2)
    if least_db is not None:
        fails = sinr_db < least_db
        shown_db = shown_db.clip(least_db).mask(fails, down(sinr_db.astype(float), 2))
    return shown_db + 0.0  # which turns -0.0 into 0.0


def rounded(table: pd.DataFrame, given: Collection[str] = ()) -> pd.DataFrame:
    """The columns named in `given` are the user's own, and keep their digits.

    Their degrees keep nine decimals, a tenth of a millimetre, as they may be converted ones.
    """
    table = table.round(dict.fromkeys(["latitude", "longitude"], 9))
    columns: dict[Any, Any] = {
        name: rule(table[name].to_numpy(float), decimals) + 0.0  # which turns -0.0 into 0.0
        for rule, decimals, names in _RULES
        for name in names.split()
        if name in table and name not in given
    }
    if "azimuth_deg" in columns:
        columns["azimuth_deg"] %= 360
    return pd.DataFrame({name: columns.get(name, own) for name, own in table.items()}, table.index)

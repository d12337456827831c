"""What a modem makes of a link's SINR."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.config.radio import Channel


def efficiency_bps_hz(sinr_db: ArrayLike, channel: Channel) -> NDArray:
    """min(log2(1 + SINR / gap), cap), in the shape of `sinr_db`. A link needs demand / this MHz."""
    shannon = np.log1p(10 ** (np.subtract(sinr_db, channel.shannon_gap_db) / 10)) / np.log(2)
    return np.minimum(shannon, channel.max_efficiency_bps_hz or np.inf)

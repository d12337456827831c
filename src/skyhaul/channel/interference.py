"""What disturbs a link: the noise, and the other hubs of its band (equation 6).

A site hears those hubs through its sidelobes, and more loudly where they lie in its main lobe.
The second part costs far more to work out, so it can be asked for some of the links alone.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel import sinr
from skyhaul.channel.geometry import Geometry
from skyhaul.channel.received import Received
from skyhaul.config.radio import Channel


def has_beam(channel: Channel) -> bool:
    """Whether a site's antenna favours the hub that it points at."""
    return sinr.main_lobe_deg(channel.site_antenna) > 0


def noise_and_sidelobes(arriving: Received, geometry: Geometry, channel: Channel) -> NDArray:
    """As a gain, by link. With no beam, that is all of the disturbance."""
    others = np.zeros(arriving.gain.shape)
    for in_band, heard in _bands(arriving, geometry):
        np.copyto(others, sinr.sum_of_others(heard), where=in_band)
    if has_beam(channel):
        others *= sinr.gain(channel.site_antenna.sidelobe_db)
    return others + sinr.noise_gain(channel)


def main_lobe(arriving: Received, geometry: Geometry, channel: Channel, wanted: NDArray) -> NDArray:
    """As a gain, by link: what the main lobe adds for the `wanted` links, and 0 for the rest."""
    from skyhaul.channel.beam import main_lobe_gain  # spares small studies numba's import

    added = np.zeros(arriving.gain.shape)
    for in_band, heard in _bands(arriving, geometry):
        added += main_lobe_gain(arriving.paths, heard, wanted & in_band, channel.site_antenna)
    return added


def _bands(arriving: Received, geometry: Geometry) -> Iterator[tuple[NDArray | bool, NDArray]]:
    """For each band: which links are in it, and the gains of its hubs that are on the air."""
    heard = arriving.gain
    if geometry.silent.any():
        heard = heard * ~geometry.silent[:, None]
    if geometry.band is None:
        yield True, heard
        return
    for band in np.unique(geometry.band):
        in_band = geometry.band[:, None] == band
        yield in_band, heard * in_band

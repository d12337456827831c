"""A channel of your own: free space at 3.5 GHz, and woods to the east that cost 12 dB.

Use it with `channel: {model: examples/my_channel.py:path_loss_db}`.
"""

import numpy as np
from numpy.typing import NDArray


def path_loss_db(site_xyz_m: NDArray, hub_xyz_m: NDArray) -> NDArray:
    """From (site, 3) and (hub, 3) positions, the loss by (site, hub)."""
    distance_m = np.linalg.norm(site_xyz_m[:, None] - hub_xyz_m, axis=-1)
    free_space_db = 20 * np.log10(distance_m) + 43.3
    in_woods = site_xyz_m[:, 0] > 2000
    return free_space_db + 12 * in_woods[:, None]

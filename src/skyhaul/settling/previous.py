"""The association of an earlier plan, from its sites.csv."""

import csv
import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError, naming
from skyhaul.files.text import decode, unguard


def read_previous(path: Path) -> dict[str, str]:
    """The id of each site's hub, by the site's id. It is blank if the site was not served."""
    with naming("previous", path):
        try:
            rows = csv.DictReader(io.StringIO(decode(path.read_bytes()), newline=""), restval="")
            if not {"id", "hub"} <= set(rows.fieldnames or ()):
                raise SkyhaulError("it needs the columns id and hub, as a plan's sites.csv has.")
            return {unguard(row["id"]): unguard(row["hub"]) for row in rows}
        except OSError as error:
            raise SkyhaulError(f"it cannot be read: {error.strerror}.") from None
        except csv.Error as error:
            raise SkyhaulError(f"it is not a CSV file: {error}.") from None


def previous_hubs(previous: dict[str, str], site_ids: NDArray, hub_ids: NDArray) -> NDArray:
    """By site: the index of the hub that its dish points at.

    It is -1 if the site was left unserved, and -2 if the site is new or its hub is gone.
    """
    index: dict[str | None, int] = {str(hub_id): hub for hub, hub_id in enumerate(hub_ids)}
    index[""] = -1
    hubs = [index.get(previous.get(str(site_id)), -2) for site_id in site_ids]
    return np.array(hubs, np.int64)

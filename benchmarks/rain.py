"""skyhaul's rain loss against losses that were measured on real links.

The file is a CSV with a row for each link and rainy quarter-hour: `link`, `length_km`,
`carrier_ghz`, `polarisation`, a gauge's `rain_mm_h`, and `loss_db` over the link's loss when dry.
The manual's figures are for such a table of August 2022 from OpenRainER (Covi and Roversi,
ARPAE-SIMC and Lepida; CC BY 4.0; doi:10.5281/zenodo.10593848).

It checks the loss at a given rate, and not a year's statistics. The default of 2 dB for wet
antennas was chosen on those same data.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from skyhaul import Channel
from skyhaul.channel.weather import weather_loss_db
from skyhaul.holds.availability import path_rain_db

_SHORT_KM = 2
_HORIZONTAL = {"horizontal": 1.0, "vertical": 0.0}


def predicted_db(row: pd.Series) -> dict[str, float]:
    """skyhaul takes circular polarisation. The last model shows what that costs."""
    channel = Channel(carrier_ghz=row.carrier_ghz, rain_mm_h=row.rain_mm_h)
    link = row.length_km, row.rain_mm_h, row.carrier_ghz
    return {
        "Even rain, as under `rain`": float(weather_loss_db(1000 * row.length_km, 0.0, channel)),
        "k·R^α·r·d and wet antennas": float(path_rain_db(*link)) + channel.wet_antenna_db,
        "The same, in the link's own polarisation": channel.wet_antenna_db
        + float(path_rain_db(*link, _HORIZONTAL[row.polarisation])),
    }


def main(path: Path) -> None:
    measured = pd.read_csv(path)
    predicted = pd.DataFrame([predicted_db(row) for _, row in measured.iterrows()])
    short = measured.length_km < _SHORT_KM
    print(f"| {len(measured)} quarter-hours on {measured.link.nunique()} links", end=" ")
    print(f"| RMS error (dB) | Mean error (dB) | Mean loss under {_SHORT_KM} km (dB) |")
    print(f"|---|--:|--:|--:|\n| Measured | | | {measured.loss_db[short].mean():.1f} |")
    for model, loss_db in predicted.items():
        error_db = loss_db - measured.loss_db
        errors = f"{np.sqrt(np.mean(error_db**2)):.1f} | {error_db.mean():+.1f}"
        print(f"| {model} | {errors} | {loss_db[short].mean():.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    main(parser.parse_args().file)

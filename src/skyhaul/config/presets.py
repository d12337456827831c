"""Named sets of settings. Each illustrates a class of equipment, and is no vendor's."""

from skyhaul.config.documents import Document, merge

_SHARED: Document = {
    "sites": {"repeated_positions": "merge"},
    "hubs": {"assumed_efficiency_bps_hz": 5, "ground_idle": True},
    "channel": {"shannon_gap_db": 3},
    "limits": {"min_sinr_db": 5, "backhaul_mbps": None},
    # With beams a site can use many hubs, and a proof of the optimum can take without end.
    "max_gap": 1e-4,
    "max_work": 5,
}

_DRONE_28GHZ: Document = {
    "hubs": {"min_altitude_m": 40, "altitude_m": 120},  # the usual ceiling for drones
    "channel": {
        "model": "al_hourani",
        "environment": "urban",
        "carrier_ghz": 28,
        "tx_power_w": 1,
        "noise_dbm": -81,  # 400 MHz, at a noise figure of 7 dB
        "max_path_loss_db": 130,
        "hub_antenna": {"gain_dbi": 15},
        "site_antenna": {"gain_dbi": 30, "beamwidth_deg": 5, "sidelobe_db": 30},
        "gas_db_km": 0.1,
        "max_efficiency_bps_hz": 7.4,
        "nlos_serves": False,
    },
    "limits": {"hub_links": 16, "hub_bandwidth_mhz": 400},
}

_AEROSTAT_5GHZ: Document = {
    "hubs": {"min_altitude_m": 50, "altitude_m": 150},
    "channel": {
        "model": "al_hourani",
        "environment": "suburban",
        "carrier_ghz": 5.8,
        "tx_power_w": 0.25,  # with the hub's gain, 4 W radiated
        "noise_dbm": -88,  # 80 MHz, at a noise figure of 7 dB
        "max_path_loss_db": 110,
        "hub_antenna": {"gain_dbi": 12},
        "site_antenna": {"gain_dbi": 25, "beamwidth_deg": 8, "sidelobe_db": 25},
        "gas_db_km": 0.01,
        "max_efficiency_bps_hz": 7.4,
        "nlos_serves": True,
    },
    "limits": {"hub_links": 32, "hub_bandwidth_mhz": 80},
    "optical": {"divergence_mrad": 0.5, "aperture_m": 0.15},  # a balloon lifts a larger terminal
}

_HAPS_28GHZ: Document = {
    # Random hubs keep a coverage radius apart, and no study's area has room for two of these.
    "hubs": {"layout": "kmeans", "min_altitude_m": 18_000, "altitude_m": 22_000},
    "channel": {
        "model": "tr38811",
        "environment": "suburban",
        "carrier_ghz": 28,
        "tx_power_w": 10,
        "noise_dbm": -84,  # a beam of 300 MHz, at a noise figure of 5 dB
        "max_path_loss_db": 150,
        "hub_antenna": {"gain_dbi": 30},
        "site_antenna": {"gain_dbi": 40, "beamwidth_deg": 1.6, "sidelobe_db": 35},
        "gas_db_km": 0.1,
        "max_efficiency_bps_hz": 5.5,
        "nlos_serves": False,
    },
    "limits": {"hub_links": 256, "hub_bandwidth_mhz": 2400},  # eight beams, pooled
    "optical": {"tx_dbm": 30, "divergence_mrad": 0.1, "aperture_m": 0.2, "other_losses_db": 6},
}

PRESETS: dict[str, Document] = {
    "drone_28ghz": merge(_SHARED, _DRONE_28GHZ),
    "aerostat_5ghz": merge(_SHARED, _AEROSTAT_5GHZ),
    "haps_28ghz": merge(_SHARED, _HAPS_28GHZ),
}

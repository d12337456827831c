"""Named sets of settings. Each illustrates a class of equipment, and is no vendor's."""

from skyhaul.config.documents import Document

PRESETS: dict[str, Document] = {
    "drone_28ghz": {
        "sites": {"repeated_positions": "keep"},
        "hubs": {
            "min_altitude_m": 40,
            "altitude_m": 120,  # the usual ceiling for drones
            "assumed_efficiency_bps_hz": 5,
            "ground_idle": True,
        },
        "channel": {
            "model": "al_hourani",
            "environment": "urban",
            "carrier_ghz": 28,
            "tx_power_w": 1,
            "noise_dbm": -81,
            "max_path_loss_db": 130,
            "hub_antenna": {"gain_dbi": 15},
            "site_antenna": {"gain_dbi": 30, "beamwidth_deg": 5, "sidelobe_db": 30},
            "gas_db_km": 0.1,
            "shannon_gap_db": 3,
            "max_efficiency_bps_hz": 7.4,
            "nlos_serves": False,
        },
        "limits": {
            "min_sinr_db": 5,
            "hub_links": 16,
            "hub_bandwidth_mhz": 400,
            "backhaul_mbps": None,
        },
    },
}

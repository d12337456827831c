"""What a plan must say of its model: what only illustrates, and what is used beyond its range."""

from collections.abc import Iterator

from skyhaul.config.settings import Settings

EVEN_RAIN = (
    "Rain falls evenly on the whole of each path, and the antennas stay dry. That overstates the"
    " loss over many kilometres, and understates it under about 2 km."
)

_AL_HOURANI_GHZ = (0.7, 5.8)
_HIGH_PLATFORM_M = 8000  # where TR 38.811's high platforms begin
_TR38811_BANDS_GHZ = ((1.5, 4), (17, 40))  # around its S band and its Ka band


def model_warnings(settings: Settings) -> list[str]:
    """A sentence for each thing that the reader of a plan should know."""
    warnings = []
    if settings.preset:
        warnings.append(
            f"The values of {settings.preset} illustrate a class of equipment, and are no vendor's."
            " Before you build, replace those that you have not set with your own data sheet's."
        )
    if settings.preset == "haps_28ghz":
        warnings.append(
            "The high platform's eight beams are pooled, as if any site could use any of them."
            " That flatters it."
        )
    warnings += _beyond_range(settings)
    if settings.channel.rain_mm_h:
        warnings.append(EVEN_RAIN)
    return warnings


def _beyond_range(settings: Settings) -> Iterator[str]:
    channel, hubs, ghz = settings.channel, settings.hubs, settings.channel.carrier_ghz
    if settings.surface.terrain or settings.surface.buildings:  # line of sight is then a fact
        return
    # A file's hubs may bring their own altitudes.
    high = not hubs.file and hubs.altitude_m >= _HIGH_PLATFORM_M
    low = not hubs.file and not high
    if channel.model == "al_hourani":
        least_ghz, most_ghz = _AL_HOURANI_GHZ
        if not least_ghz <= ghz <= most_ghz:
            yield (
                f"Warning: al_hourani was fitted from {least_ghz} to {most_ghz} GHz, and is used"
                f" here at {ghz:g} GHz. Give surface.terrain and surface.buildings, to judge line"
                " of sight by geometry."
            )
        if high:
            yield (
                "Warning: al_hourani was fitted on low platforms, and is used here at"
                f" {hubs.altitude_m:,.0f} m. Set channel.model to tr38811."
            )
    if channel.model == "tr38811":
        if not any(least <= ghz <= most for least, most in _TR38811_BANDS_GHZ):
            yield (
                "Warning: tr38811 was fitted in the S and Ka bands, near 2 and from 20 to 30 GHz,"
                f" and is used here at {ghz:g} GHz."
            )
        if low:
            yield (
                f"Warning: tr38811 was fitted on platforms from {_HIGH_PLATFORM_M:,} m up, and is"
                f" used here at {hubs.altitude_m:,.0f} m. Set channel.model to al_hourani."
            )

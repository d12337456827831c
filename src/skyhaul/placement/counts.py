"""How many of the hubs asked for a placement can use."""

from skyhaul.config.radio import Limits
from skyhaul.errors import SkyhaulError


def capped_count(count: int, most: int, of_what: str, limits: Limits) -> int:
    """Hubs beyond `most` would only interfere. One with limits of its own cannot be left out."""
    for key in ("hub_bandwidth_mhz", "hub_links"):
        if count > most and isinstance(getattr(limits, key), tuple):
            raise SkyhaulError(
                f"limits.{key} lists a value for each of {count:,} hubs, but this layout places"
                f" no more hubs than there are {of_what} ({most:,}). Give one value for all hubs,"
                " or shorten the list and lower hubs.count."
            )
    return min(count, most)

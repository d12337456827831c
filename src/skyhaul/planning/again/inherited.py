"""The settings of a plan that follows another: the earlier one's, under those given now."""

from skyhaul.config.documents import Document, merge
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.planning.defaults import plan_settings
from skyhaul.planning.record import ANY_SETTING, Record
from skyhaul.planning.references import found_again

# To give the first of a pair is to take back the second.
_ALTERNATIVES = [
    ("channel", "noise_dbm", "noise_figure_db"),
    ("channel", "noise_figure_db", "noise_dbm"),
    ("hubs", "count", "target_share"),
    ("hubs", "count", "target_under"),
    ("hubs", "target_share", "count"),
    ("mother", "latitude", "x_m"),
    ("mother", "latitude", "y_m"),
    ("mother", "x_m", "latitude"),
    ("mother", "x_m", "longitude"),
]


def inherited_settings(earlier: Record, now: Document) -> Document:
    """A mother hub stays where it was, and every file is named where it is now."""
    _require_what_it_lacks(earlier, now)
    sections = Settings().model_dump()
    # A plain value in a section's place is refused here, so that what follows can rely on them.
    plan_settings(
        {key: now[key] for key in now if section(sections, key) and not section(now, key)}
    )
    before = earlier.settings | ({"mother": earlier.mother} if earlier.mother else {})
    for name, given, other in _ALTERNATIVES:
        if section(now, name).get(given) not in (None, "auto"):
            before[name] = {key: own for key, own in section(before, name).items() if key != other}
    before = _without(before, now, sections)
    return merge(found_again(before, earlier.digests, earlier.folder), now)


def section(document: Document, name: str) -> Document:
    own = document.get(name)
    return own if isinstance(own, dict) else {}


def _require_what_it_lacks(earlier: Record, now: Document) -> None:
    given = {*now, ANY_SETTING} if now else set()
    if missing := [words for key, words in earlier.lacks.items() if key not in given]:
        raise SkyhaulError(
            f"{earlier.folder} has neither a plan.json nor the hidden folder .skyhaul, so its"
            " settings are not known. Give them to `skyhaul plan --from`, with --settings or"
            f" --set. It needs {', and '.join(missing)}."
        )


def _without(before: Document, now: Document, sections: Document) -> Document:
    """Less what is given anew. In a section's place, null is only an empty heading."""
    kept = {}
    for key, value in before.items():
        if isinstance(value, dict) and isinstance(now.get(key), dict):
            kept[key] = _without(value, now[key], section(sections, key))
        elif key not in now or (now[key] is None and section(sections, key)):
            kept[key] = value
    return kept

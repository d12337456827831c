"""The names of a plan's files, which are known before any work."""

from skyhaul.config.settings import Settings


def file_names(settings: Settings, geographic: bool) -> list[str]:
    """Exactly the files that `stage.write_files` writes."""
    names = ["plan.txt", "sites.csv", "hubs.csv", "summary.csv", "holds.csv"]
    names += ["plan.geojson"] * geographic
    stems = ["map"] + ["sizing"] * bool(settings.hubs.target_share)
    suffixes = sorted({"png", *settings.figures.formats})
    return names + [f"{stem}.{suffix}" for stem in stems for suffix in suffixes]

"""The names of a plan's files, which are known before any work."""

from skyhaul.config.settings import Settings


def file_names(settings: Settings, geographic: bool) -> list[str]:
    """Exactly the files that `stage.write_files` writes."""
    names = ["plan.txt", "plan.html", "sites.csv", "hubs.csv", "summary.csv", "holds.csv"]
    names += ["plan.geojson", "plan.kml"] * geographic
    stems = ["map", "holds"]
    stems += ["sizing"] * bool(settings.hubs.target_share)
    stems += ["profiles"] * bool(settings.surface.files)
    suffixes = sorted({"png", *settings.figures.formats})
    return names + [f"{stem}.{suffix}" for stem in stems for suffix in suffixes]

"""Which files of positions the settings name, and how each is to be read."""

from typing import NamedTuple

from skyhaul.config.position_file import PositionFile
from skyhaul.config.settings import HubSettings, Settings
from skyhaul.errors import naming
from skyhaul.positions.read import Heights, Positions, read_hubs, read_sites


class HubFiles(NamedTuple):
    """By their keys under `hubs`."""

    file: Positions | None
    candidates: Positions | None
    keep: Positions | None


def heights_wanted(settings: Settings) -> Heights:
    """Without a surface, heights count only where the user gives them or a beam needs aiming."""
    sites = settings.sites
    if settings.surface.files or sites.columns.height_m or sites.height_m is not None:
        return Heights.NEEDED
    return Heights.IF_READABLE if settings.channel.site_antenna.beamwidth_deg else Heights.IGNORED


def read_site_file(settings: Settings) -> Positions | None:
    return read_sites(settings.sites, heights_wanted(settings)) if settings.sites.file else None


def hub_sources(hubs: HubSettings) -> tuple[PositionFile, ...]:
    """How to read each of `HubFiles`.

    The keys under `hubs` describe one file. Beside candidates, the kept hubs are read without them.
    """
    keys = {key: getattr(hubs, key) for key in PositionFile.model_fields}
    keep_keys = {} if hubs.candidates else keys
    return (
        PositionFile(**keys),
        PositionFile(**keys | {"file": hubs.candidates}),
        PositionFile(**keep_keys | {"file": hubs.keep}),
    )


def read_hub_files(
    sources: tuple[PositionFile, ...], sites: Positions | None, bands: int = 1
) -> HubFiles:
    """In the frame of `sites`. A column of bands is read only if there are several bands."""
    file, candidates, keep = sources
    with naming("hubs.candidates"):
        # A candidate called h3 would be taken for the hub h3, which may fly from another.
        places = read_hubs(candidates, sites, bands, id_letter="c") if candidates.file else None
    with naming("hubs.keep"):
        kept = read_hubs(keep, sites, bands) if keep.file else None
    return HubFiles(read_hubs(file, sites, bands) if file.file else None, places, kept)

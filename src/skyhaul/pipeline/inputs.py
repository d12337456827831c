"""The files that a study names, read before any job so that their faults show at once."""

from pathlib import Path
from typing import NamedTuple

from skyhaul.config.position_file import PositionFile
from skyhaul.config.settings import Settings
from skyhaul.errors import naming
from skyhaul.positions.inputs import HubFiles, heights_wanted, hub_sources, read_hub_files
from skyhaul.positions.read import Heights, Positions, read_sites, require_flat
from skyhaul.surface.files import companions, files_of


class InputFiles(NamedTuple):
    sites: Positions | None
    hubs: HubFiles
    paths: list[Path]

    @staticmethod
    def named_in(settings: Settings) -> tuple[PositionFile, Heights, tuple[PositionFile, ...], int]:
        """What `read` takes. It has no key of a layout, so a sweep over those reads a file once."""
        keys = {key: getattr(settings.sites, key) for key in PositionFile.model_fields}
        sites, hubs = PositionFile.model_construct(**keys), hub_sources(settings.hubs)
        return sites, heights_wanted(settings), hubs, settings.channel.bands

    @classmethod
    def read(
        cls, sites: PositionFile, heights: Heights, hubs: tuple[PositionFile, ...], bands: int
    ) -> "InputFiles":
        site_file = read_sites(sites, heights) if sites.file else None
        if site_file:
            require_flat(site_file)
        paths = _with_companions([source.file for source in (sites, *hubs)])
        return cls(site_file, read_hub_files(hubs, site_file, bands), paths)

    @property
    def notes(self) -> list[str]:
        return [note for file in (self.sites, *self.hubs) if file for note in file.notes]

    @property
    def geographic(self) -> bool:
        return bool(self.sites and self.sites.frame)


def surface_files(settings: Settings) -> list[Path]:
    paths = []
    for name in settings.surface.files:
        with naming("surface", name):
            paths += files_of(Path(name).expanduser())
    return paths


def _with_companions(names: list[str | None]) -> list[Path]:
    paths = [Path(name).expanduser() for name in names if name]
    return [each for path in paths for each in (path, *companions(path))]

"""The files that a study names, read before any job so that their faults show at once."""

from pathlib import Path
from typing import NamedTuple

from skyhaul.config.position_file import PositionFile
from skyhaul.config.settings import Settings
from skyhaul.errors import naming
from skyhaul.positions.read import Positions, read_hubs, read_sites, require_flat
from skyhaul.surface.files import companions, start_of


class InputFiles(NamedTuple):
    sites: Positions | None
    hubs: Positions | None
    paths: list[Path]

    @staticmethod
    def named_in(settings: Settings) -> tuple[PositionFile, PositionFile, bool]:
        """What `read` takes. It has no key of a layout, so a sweep over those reads a file once."""
        sites, hubs = (
            PositionFile.model_construct(
                **{key: getattr(of, key) for key in PositionFile.model_fields}
            )
            for of in (settings.sites, settings.hubs)
        )
        return sites, hubs, bool(settings.surface.files)

    @classmethod
    def read(cls, sites: PositionFile, hubs: PositionFile, heights: bool) -> "InputFiles":
        site_file = read_sites(sites, heights) if sites.file else None
        if site_file:
            require_flat(site_file)
        hub_file = read_hubs(hubs, site_file) if hubs.file else None
        return cls(site_file, hub_file, _with_companions([sites.file, hubs.file]))

    @property
    def notes(self) -> list[str]:
        return [note for file in (self.sites, self.hubs) if file for note in file.notes]

    @property
    def geographic(self) -> bool:
        return bool(self.sites and self.sites.frame)


def surface_files(settings: Settings) -> list[Path]:
    for name in settings.surface.files:
        with naming("surface", name):
            start_of(Path(name).expanduser())
    return _with_companions([*settings.surface.files])


def _with_companions(names: list[str | None]) -> list[Path]:
    paths = [Path(name).expanduser() for name in names if name]
    return [each for path in paths for each in (path, *companions(path))]

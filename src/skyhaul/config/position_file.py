"""How a file of sites or hubs is to be read."""

from pydantic import Field

from skyhaul.config.fields import Section

MAX_SITES = 1_000_000


class PositionFile(Section):
    """The keys that `sites` and `hubs` share."""

    file: str | None = Field(None, description="A file of positions. It replaces the layout.")

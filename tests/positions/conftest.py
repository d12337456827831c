import pytest

from skyhaul.config.position_file import PositionFile
from skyhaul.positions.read import read_sites


@pytest.fixture
def source(tmp_path):
    """Write text or bytes to a file, and return the settings that name it."""

    def write(content, **settings):
        path = tmp_path / "positions"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return PositionFile(file=str(path), **settings)

    return write


@pytest.fixture
def read(source):
    return lambda content, **settings: read_sites(source(content, **settings))

"""Sites and hubs, as frozen records of arrays. Whatever a site or a hub has is one field here."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_PRIORITY = 0  # a blank priority, which comes after every numbered one


@dataclass(frozen=True, eq=False)
class _Nodes:
    """Every field has a row for each node."""

    xyz_m: NDArray

    def __len__(self) -> int:
        return len(self.xyz_m)

    @property
    def xy_m(self) -> NDArray:
        return self.xyz_m[:, :2]

    def take(self, rows: ArrayLike | slice) -> Self:
        """Those of these indices, flags or slice."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def joined(self, others: Self) -> Self:
        """These, and then the others."""
        pairs = ((getattr(self, each.name), getattr(others, each.name)) for each in fields(self))
        return type(self)(*map(np.concatenate, pairs))

    def changed(self, **arrays: Any) -> Self:
        return replace(self, **arrays)


@dataclass(frozen=True, eq=False)
class Sites(_Nodes):
    """`xyz_m` is x, y and the antenna's true height: the ground's elevation plus its own."""

    demand_mbps: NDArray  # 0 at a gateway, whose own demand counts in no share
    id: NDArray
    priority: NDArray[np.int64]  # 1 comes first, and NO_PRIORITY last
    gateway: NDArray[np.bool_]  # it has a line to the core, so it needs no hub and can feed one

    @classmethod
    def at(cls, position_m: ArrayLike, demand_mbps: ArrayLike, **given: ArrayLike) -> "Sites":
        """From (site, 3) positions, or (site, 2) on the ground. Other fields default to blank."""
        position_m = np.asarray(position_m, float)
        xyz_m = np.zeros((len(position_m), 3))
        xyz_m[:, : position_m.shape[1]] = position_m
        blank = {"id": "", "priority": NO_PRIORITY, "gateway": False}
        return cls(xyz_m, np.asarray(demand_mbps, float), **_filled(blank, given, len(xyz_m)))


@dataclass(frozen=True, eq=False)
class Hubs(_Nodes):
    """`xyz_m` is x, y and the altitude above the ground, as flight rules count it."""

    band: NDArray[np.int64]  # from 1, or 0 until one is chosen
    id: NDArray  # blank until the deployment names it, but for a hub from a file
    place: NDArray  # the id of its candidate, or blank
    kept: NDArray[np.bool_]  # it comes from `hubs.keep`, so it is never moved or grounded

    @classmethod
    def at(cls, xyz_m: ArrayLike, **given: ArrayLike) -> "Hubs":
        """From (hub, 3) positions. Other fields default to blank."""
        xyz_m = np.asarray(xyz_m, float).reshape(-1, 3)
        blank = {"band": 0, "id": "", "place": "", "kept": False}
        return cls(xyz_m, **_filled(blank, given, len(xyz_m)))

    @property
    def altitude_m(self) -> NDArray:
        return self.xyz_m[:, 2]


def _filled(blank: dict[str, Any], given: dict[str, ArrayLike], count: int) -> dict[str, NDArray]:
    """An array for each field, of its blank value's type. Text is held as objects."""
    arrays = {}
    for name, value in (blank | given).items():
        arrays[name] = np.empty(
            count, object if isinstance(blank[name], str) else type(blank[name])
        )
        arrays[name][:] = value
    return arrays

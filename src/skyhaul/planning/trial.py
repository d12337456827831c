"""What the stages stored of a plan's one trial."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from skyhaul import store
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stored import stored_scene
from skyhaul.metrics.network import Network, first_trial, network_of
from skyhaul.metrics.points import StoredPoint
from skyhaul.positions.frame import Frame


@dataclass(frozen=True, eq=False)
class PlannedTrial:
    """`scene` and `hubs` are what the physics takes, and `network` is the same as tables."""

    settings: Settings
    scene: Scene
    hubs: Hubs
    network: Network  # with degrees, if the sites have them
    deployment: xr.Dataset
    channel: xr.Dataset
    notes: list[str]  # of the stages

    @classmethod
    def load(cls, point: StoredPoint) -> "PlannedTrial":
        batch = store.read(point.deployments[0], range(1))
        deployment, channel = batch.isel(trial=0), first_trial(point.channels)
        assert point.settled
        solved = first_trial([point.settled])
        ground = store.read(point.surface) if point.surface else None
        network = network_of(deployment, channel, solved, ground)
        scene, hubs = stored_scene(batch, 0, network.surface)
        if scene.frame:
            network = network._replace(
                sites=_with_given_degrees(network.sites, "site", deployment, scene.frame),
                hubs=_with_given_degrees(network.hubs, "hub", deployment, scene.frame),
                mother=with_degrees(network.mother, scene.frame),
                candidates=with_degrees(network.candidates, scene.frame),
            )
        stages = [stage for stage in (ground, deployment, channel, solved) if stage is not None]
        notes = [note for stage in stages for note in notes_of(stage)]
        return cls(point.settings, scene, hubs, network, deployment, channel, notes)


def notes_of(stage: xr.Dataset) -> list[str]:
    return [note for note in stage.attrs.get("notes", "").split("\n") if note]


def with_degrees(nodes: pd.DataFrame, frame: Frame) -> pd.DataFrame:
    latitude, longitude = frame.to_degrees(nodes.x_m.to_numpy(float), nodes.y_m.to_numpy(float))
    return nodes.assign(latitude=latitude, longitude=longitude)


def _with_given_degrees(
    nodes: pd.DataFrame, kind: str, deployment: xr.Dataset, frame: Frame
) -> pd.DataFrame:
    """As their file had them, to the last digit, if they came from one."""
    if f"{kind}_latitude" not in deployment:
        return with_degrees(nodes, frame)
    latitude, longitude = deployment[f"{kind}_latitude"], deployment[f"{kind}_longitude"]
    return nodes.assign(latitude=latitude.values, longitude=longitude.values)

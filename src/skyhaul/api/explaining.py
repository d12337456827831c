"""`skyhaul explain`: the plan is made again from its record, and once more for each remedy."""

from collections.abc import Iterator

from skyhaul.api.making import Work, scratch_folder
from skyhaul.planning.again.news import News, require_known
from skyhaul.planning.explaining.diagnosis import diagnosis
from skyhaul.planning.explaining.remedies import remedies
from skyhaul.planning.record import Record
from skyhaul.planning.trial import PlannedTrial
from skyhaul.positions.inputs import read_site_file


def explanation(record: Record, name: str, cores: int | None) -> str:
    """Of the site whose row has this id."""
    require_known(name, record.sites.id.tolist(), "site")
    with scratch_folder() as scratch:

        def replan(news: News) -> PlannedTrial:
            return Work.following(record, news, scratch, scratch / "plan").associate(cores)

        trial = replan(News())
        file = read_site_file(trial.settings)
        assert file
        site = int(file.rows.site[file.rows.id == name].item())
        lines = [*_caveats(record, name, trial, site), *diagnosis(trial, site)]
        if site in trial.network.unserved.index:
            lines += ["", *remedies(trial, site, replan, record.folder)]
    return "\n".join(lines) + "\n"


def _caveats(record: Record, name: str, trial: PlannedTrial, site: int) -> Iterator[str]:
    if (first := trial.scene.sites.id[site]) != name:
        yield f"{name} shares its position with {first}, so they are one site with one link."
    hub = trial.network.sites.hub_index.to_numpy()[site]
    written = record.sites.hub.fillna("")[record.sites.id == name].item()
    if written != (trial.hubs.id[hub] if hub >= 0 else ""):
        yield (
            f"The plan's own files give it {written or 'no hub'}. What follows is for the plan that"
            " this release of skyhaul makes of the same sites and hubs."
        )

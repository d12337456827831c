import pytest
from cases import settings
from studies import run_study, summary_of

from skyhaul.config.presets import PRESETS
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.errors import SkyhaulError

URBAN = {"a": 9.61, "b": 0.16, "eta_los_db": 1, "eta_nlos_db": 20}


@pytest.mark.parametrize(
    ("channel", "fault"),
    [
        ({"site_antenna": {"beamwidth_deg": -5}}, "site_antenna.beamwidth_deg: should be greater"),
        ({"rates": {"bandwidth_mhz": 400, "steps": [[-70, 300]]}}, "rates.steps: .* in dBm"),
        ({"carrier_ghz": 0.9, "rain_mm_h": 5}, "rain_mm_h: ITU-R P.838 starts at 1 GHz"),
        ({"model": "tr3881"}, "model: unknown model 'tr3881'. Did you mean 'tr38811'"),
        ({"model": "tr38811", "environment": URBAN}, "environment: tr38811 has tables"),
        ({"fading": "los", "environment": URBAN}, "fading: your own four constants"),
        ({"fading": "shadowed", "model": "mine.py:loss"}, "fading: your own channel.model"),
    ],
)
def test_a_bad_channel_is_refused_by_its_key(channel, fault):
    with pytest.raises(SkyhaulError, match=f"^channel.{fault}"):
        validate(Settings, {"channel": channel})


@pytest.mark.parametrize(("environment", "name"), [("urban", "urban"), (URBAN, "")])
def test_an_environment_keeps_its_name_and_constants_through_json(environment, name):
    given = settings(channel={"environment": environment})
    again = Settings.model_validate(given.model_dump(mode="json"))
    assert again == given
    assert (again.channel.environment.name, again.channel.environment.a) == (name, 9.61)


def test_each_preset_runs_a_generated_study_with_no_other_setting(tmp_path):
    study = {"trials": 30, "solvers": ["exact"], "sweep": {"preset": list(PRESETS)}}
    summary = summary_of(run_study(tmp_path, study))
    assert len(summary) == 3
    assert summary.served_share.between(0.6, 1).all()

import pytest
from pydantic import create_model

from skyhaul.config import topics
from skyhaul.config.fields import Topic
from skyhaul.config.settings import Settings
from skyhaul.config.topics import restore, select

CHANGED = Settings(preset="drone_28ghz", seed=3, mother="auto", channel={"rain_mm_h": 5})


def test_all_topics_together_hold_every_setting():
    assert restore(select(CHANGED, frozenset(Topic))) == CHANGED


def test_a_stage_cannot_read_a_setting_that_is_not_in_its_key():
    seen = restore(select(CHANGED, frozenset({Topic.FILES, Topic.PATH_LOSS})))
    assert seen.channel.carrier_ghz == 28
    for unseen in (lambda: seen.seed, lambda: seen.channel.noise_dbm, lambda: seen.hubs.count):
        with pytest.raises(AttributeError):
            unseen()


def test_a_new_setting_that_names_no_topic_is_in_every_key():
    extended = create_model("Extended", __base__=Settings, forgotten=(int, 0))
    assert "forgotten" in topics._fields(extended, frozenset({Topic.FILES}))

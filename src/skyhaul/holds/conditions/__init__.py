"""The conditions that a plan is put through. Each is a file of this folder, and a line below."""

from skyhaul.config.settings import Settings
from skyhaul.holds.conditions.availability import AVAILABILITY
from skyhaul.holds.conditions.condition import Condition
from skyhaul.holds.conditions.drift import DRIFT
from skyhaul.holds.conditions.fading import FADING
from skyhaul.holds.conditions.fog import FOG
from skyhaul.holds.conditions.hub_loss import HUB_LOSS
from skyhaul.holds.conditions.planned import PLANNED
from skyhaul.holds.conditions.rain import RAIN
from skyhaul.holds.conditions.survey import SURVEY

CONDITIONS: dict[str, Condition] = {
    "planned": PLANNED,
    "fading": FADING,
    "drift": DRIFT,
    "rain": RAIN,
    "fog": FOG,
    "hub_loss": HUB_LOSS,
    "survey": SURVEY,
    "availability": AVAILABILITY,
}


def settings_under(name: str, settings: Settings) -> Settings:
    """With a condition's weather, if it has any."""
    return CONDITIONS[name].weather(settings)


def left_out(settings: Settings) -> dict[str, str]:
    """Each condition that these settings cannot judge, asked for or not, with the reason."""
    reasons = {name: condition.why_not(settings) for name, condition in CONDITIONS.items()}
    return {name: reason for name, reason in reasons.items() if reason}

"""Wireless backhaul from the air: which flying hub serves which ground site.

The names in `__all__` are the whole public interface. Every module below is private.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skyhaul.api.links import link_budget
    from skyhaul.api.planning import Plan, open_plan, plan
    from skyhaul.api.solving import Result, solve
    from skyhaul.api.studies import open_study
    from skyhaul.association.problem import Problem
    from skyhaul.config.radio import Channel, Limits
    from skyhaul.metrics.study import Study
    from skyhaul.metrics.trial import Trial

__all__ = [
    "Channel",
    "Limits",
    "Plan",
    "Problem",
    "Result",
    "Study",
    "Trial",
    "link_budget",
    "open_plan",
    "open_study",
    "plan",
    "solve",
]

_HOMES = {
    "Channel": "config.radio",
    "Limits": "config.radio",
    "Problem": "association.problem",
    "Result": "api.solving",
    "link_budget": "api.links",
    "solve": "api.solving",
    "Plan": "api.planning",
    "plan": "api.planning",
    "open_plan": "api.planning",
    "open_study": "api.studies",
    "Study": "metrics.study",
    "Trial": "metrics.trial",
}

# Each file has one writer, and some filesystems have no locks. HDF5 reads this as it loads.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line and each job load only what they need."""
    if name not in __all__:
        raise AttributeError(f"module 'skyhaul' has no attribute '{name}'")
    globals()[name] = getattr(import_module(f"skyhaul.{_HOMES[name]}"), name)
    return globals()[name]

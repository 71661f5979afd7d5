"""Mission profiles of Voyager, Mariner and ALSEP, a launch-window model, and their examples."""

from pathlib import Path

import relcore

__all__: list[str] = []

_EXAMPLES = (
    *("alsep", "mariner", "mariner-printed", "voyager", "voyager-allocation"),
    *("voyager-attitude-control", "voyager-booms", "voyager-feed"),
)


@relcore.hookimpl
def relcore_profiles() -> dict[str, "relcore.Profile"]:
    from relcore_profiles import _alsep, _mariner, _voyager

    return {**_alsep.PROFILES, **_mariner.PROFILES, **_voyager.PROFILES}


@relcore.hookimpl
def relcore_outcome_models() -> dict[str, type]:
    from relcore_profiles._launch import LaunchWindow

    return {"launch_window": LaunchWindow}


@relcore.hookimpl
def relcore_examples() -> dict[str, Path]:
    return {name: Path(__file__).with_name("examples") / f"{name}.yaml" for name in _EXAMPLES}

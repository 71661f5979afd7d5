"""Short ways to write the small models that the engine's tests need."""

import textwrap
from pathlib import Path

import relcore


def model_text(parts, needs, mission="1 h", more="", form="needs"):
    """`parts` maps names to the inside of a flow mapping; `needs` may map phases to expressions."""
    lines = [f"  {name}: {{{body}}}" for name, body in parts.items()]
    if isinstance(needs, dict):
        needs = "".join(f"\n      {phase}: {logic}" for phase, logic in needs.items())
    if isinstance(mission, dict):
        mission = "".join(f"\n  - {{phase: {p}, duration: {d}}}" for p, d in mission.items())
    return "\n".join(
        [
            f"relcore: 1\nmission: {mission}\nparts:",
            *lines,
            f"objectives:\n  o:\n    {form}: {needs}",
            textwrap.dedent(more),
        ]
    )


def build(*arguments, **keywords):
    return relcore.loads(model_text(*arguments, **keywords))


def solve(*arguments, options=None, **keywords):
    return relcore.predict(build(*arguments, **keywords), **(options or {})).objectives["o"]


def each(names, body):
    return dict.fromkeys(names.split() if isinstance(names, str) else names, body)


def case(name):
    """A small input that an earlier release got wrong."""
    return Path(__file__).parent / "cases" / name

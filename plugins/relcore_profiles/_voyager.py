"""Voyager's phase factors and examples."""

import relcore


def _environment(name: str, *environments: str) -> relcore.Rule:
    hourly = ("mission", "operating", "dormant", "calendar")
    when = {"environment": environments, "clock": hourly}
    return relcore.Rule(name, f"k_{name}", when)


PROFILES = {
    "voyager": relcore.Profile(
        "Voyager's environment factors on hourly rates: 1000 in powered flight, 1 when coasting."
        "\n\nGive a phase the environment launch or powered; or aircraft or ground, for time "
        "spent there. Any other phase has the factor 1. Cycles and demands are left alone.",
        rules=[
            _environment("powered", "launch", "powered"),
            _environment("aircraft", "aircraft"),
            _environment("ground", "ground"),
        ],
        source="Voyager Spacecraft Phase 1A Study Report, vol. 4, appendix B, sections 4.8, 4.10 "
        "and 4.13.",
        parameters={"k_powered": 1000, "k_aircraft": 50, "k_ground": 8},
        assumptions=["The Voyager environment factors date from 1965."],
    )
}

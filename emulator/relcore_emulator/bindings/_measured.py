"""A saved campaign as a part of a model."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import relcore
from relcore.toolkit import read_text
from relcore_emulator._results import JSON_VERSION


@dataclass(frozen=True)
class _Unchanging:
    rate: relcore.PerHour

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        return age * self.rate


@dataclass(frozen=True)
class MeasuredLogic:
    """Logic whose faults reach its outputs as often as in the saved `relcore campaign` in `file`.

    Give `upset_rate`, of one bit, for a campaign of upsets; or `fault_rate`, of the whole design,
    for one of permanent faults. With alarms, its modes are `silent` and `detected`, and `only`
    keeps one. From a sample, vulnerability and coverage are uncertain, by Jeffreys' prior.
    """

    file: Path
    upset_rate: relcore.PerHour | None = None
    fault_rate: relcore.PerHour | None = None
    only: Literal["silent", "detected"] | None = None

    def terms(self, draw: relcore.Draw) -> list[relcore.Term]:
        saved = self._saved()
        upsets, counts = saved["fault_model"] == "upset", saved["outcomes"]
        rate, other = (self.upset_rate, self.fault_rate)[:: 1 if upsets else -1]
        if rate is None or other is not None:
            key = "upset_rate" if upsets else "fault_rate"
            raise ValueError(f"a campaign of {saved['fault_model']} faults takes `{key}` alone")
        if self.only and "coverage" not in saved:
            raise ValueError(f"`only` needs a campaign with --alarm; {self.file.name} had none")

        def share(name: str, count: int, of: int) -> Any:
            if "sampled_from" not in saved:
                return count / max(of, 1)
            label = f"{self.file.name}: {name}, {count} of {of}"
            return draw(label, relcore.Beta(count + 0.5, of - count + 0.5))

        visible = counts["silent"] + counts["detected"]
        rate = rate * (saved["bits"] if upsets else 1)
        rate = rate * share("vulnerability", visible, saved["faults"])
        if "coverage" not in saved:
            return [relcore.Term(_Unchanging(rate))]
        coverage = share("coverage", counts["detected"], visible)
        modes = {"silent": 1 - coverage, "detected": coverage}
        if self.only:
            return [relcore.Term(_Unchanging(rate * modes[self.only]))]
        return [relcore.Term(_Unchanging(rate), modes=modes)]

    @property
    def assumptions(self) -> list[str]:
        saved = self._saved()
        tried = f"{'a sample of ' * ('sampled_from' in saved)}{saved['faults']:,}"
        return [
            f"{self.file.name}: of {tried} single {saved['fault_model']} faults of "
            f"{saved['design']}, {saved['visible']:,} reached an output; the mission exercises the "
            "design as that campaign did, and each fault acts alone"
        ]

    @property
    def warnings(self) -> list[str]:
        saved = self._saved()
        found = list(saved["warnings"])
        if latent := saved["outcomes"]["latent"]:
            found.append(
                f"{latent / saved['faults']:.1%} of its faults were latent, and count as harmless "
                "here, though they may show later or together"
            )
        return [f"{self.file.name}: {warning}" for warning in found]

    def _saved(self) -> dict[str, Any]:
        try:
            saved = json.loads(read_text(self.file))
            if saved["relcore"] != JSON_VERSION:
                raise relcore.RelcoreError(
                    f"the format version of {self.file.name} is {saved['relcore']!r:.20}, and this "
                    f"relcore reads {JSON_VERSION}"
                )
            counts = [saved["outcomes"][key] for key in ("silent", "detected", "latent")]
            counts += [saved["bits"]] if saved["fault_model"] == "upset" else []
            whole = all(type(count) is int and 0 <= count < 2**60 for count in counts)
            adds_up = 0 < sum(saved["outcomes"].values()) == saved["faults"] >= sum(counts[:3])
            texts = all(isinstance(text, str) for text in (saved["design"], *saved["warnings"]))
            if whole and adds_up and texts and saved["visible"] == sum(counts[:2]):
                return dict(saved)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            pass
        raise ValueError(
            f"{self.file.name} is not a campaign with its five outcomes; "
            "save one with `relcore campaign FILE -o NAME.json`"
        )

"""The hooks that a plugin may implement. Each returns a mapping from names to what it offers."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    import click

    from relcore.formats.bom import Handbook
    from relcore.model._logic import Logic
    from relcore.report._context import ReportContext
    from relcore.report._section import Section
    from relcore.rules import Fact, Profile

hookspec = pluggy.HookspecMarker("relcore")
hookimpl = pluggy.HookimplMarker("relcore")


class Hooks:
    @hookspec
    def relcore_component_models(self) -> Mapping[str, type]:
        """Dataclasses that a part names with `model:`."""
        raise NotImplementedError

    @hookspec
    def relcore_outcome_models(self) -> Mapping[str, type]:
        """Dataclasses whose `probabilities()` give a set of exclusive outcomes."""
        raise NotImplementedError

    @hookspec
    def relcore_structures(self) -> Mapping[str, Callable[..., "Logic"]]:
        """Functions that `needs` and `blocks` can call, such as `quad`."""
        raise NotImplementedError

    @hookspec
    def relcore_profiles(self) -> Mapping[str, "Profile"]:
        """Rule sets that a model names in `profiles:`."""
        raise NotImplementedError

    @hookspec
    def relcore_facts(self) -> Mapping[str, "Fact"]:
        """What rules may test, by a name in lower case."""
        raise NotImplementedError

    @hookspec
    def relcore_effects(self) -> Mapping[str, type]:
        """Dataclasses with `multiply`, `factor`, `require` or `judge`, by their marking field."""
        raise NotImplementedError

    @hookspec
    def relcore_claims(self) -> Mapping[str, type]:
        """Dataclasses with `decide(model, objective)`, by the field that marks their claims."""
        raise NotImplementedError

    @hookspec
    def relcore_model_readers(self) -> Mapping[str, Callable[..., Any]]:
        """By a file's ending, functions from paths and overrides to a model or its sections."""
        raise NotImplementedError

    @hookspec
    def relcore_handbooks(self) -> Mapping[str, "Handbook"]:
        """Methods of predicting a part's rate, which a bill names with `handbook:`."""
        raise NotImplementedError

    @hookspec
    def relcore_rate_tables(self) -> Mapping[str, Path]:
        """CSV files of part failure rates."""
        raise NotImplementedError

    @hookspec
    def relcore_examples(self) -> Mapping[str, Path]:
        """Model files, reached as `example:NAME`."""
        raise NotImplementedError

    @hookspec
    def relcore_designs(self) -> Mapping[str, Callable[..., Any]]:
        """Functions that build a design for the emulator. The first offered is the default."""
        raise NotImplementedError

    @hookspec
    def relcore_drivers(self) -> Mapping[str, Callable[..., Any]]:
        """Subclasses of `relcore_emulator.Driver`, which a device file names with `driver:`."""
        raise NotImplementedError

    @hookspec
    def relcore_telemetry_formats(self) -> Mapping[str, Callable[..., Any]]:
        """Functions from keys of a device file's `telemetry` to an emulator's `TelemetryReader`."""
        raise NotImplementedError

    @hookspec
    def relcore_starters(self) -> Mapping[str, Callable[..., str]]:
        """Functions from a model's name and a new file's to its text, for `init --NAME MODEL`."""
        raise NotImplementedError

    @hookspec
    def relcore_circuits(self) -> Mapping[str, Callable[..., str]]:
        """Functions from faults and a form of switch to the text of a SPICE deck."""
        raise NotImplementedError

    @hookspec
    def relcore_report_sections(
        self,
    ) -> Mapping[str, Callable[["ReportContext"], "Section | None"]]:
        """Functions that make a section of the report, or None if they have nothing to say."""
        raise NotImplementedError

    @hookspec
    def relcore_commands(self) -> Mapping[str, "click.Command"]:
        """Subcommands of `relcore`."""
        raise NotImplementedError

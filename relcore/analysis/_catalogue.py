"""What the installed plugins offer, for `relcore plugins` and `relcore examples`."""

import dataclasses
import inspect
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relcore._errors import RelcoreError, unknown
from relcore._files import read_text
from relcore._plugins import KINDS, Offer, noun, registry
from relcore._results import Table
from relcore.formats._rate_table import rate_table
from relcore.model._fields import FieldReader, describe_field
from relcore.model._yaml import parse_yaml
from relcore.rules import Fact, Profile, Rule, written_in_words


@dataclass(frozen=True)
class CatalogueEntry:
    """One thing that a plugin offers. Its docstring is its help, and says where its figures are
    from."""

    kind: str
    name: str
    plugin: str
    help: str
    details: Sequence[tuple[str, str]] = ()

    @property
    def summary(self) -> str:
        first = " ".join(self.help.split("\n\n")[0].split())
        return textwrap.shorten(first, 110, placeholder=" ...")


@dataclass(frozen=True)
class Catalogue:
    entries: Sequence[CatalogueEntry]
    depth: str
    """`plugins` lists names only, `entries` adds a line for each, and `details` shows all."""

    def as_json(self) -> dict[str, Any]:
        plugins: dict[str, dict[str, dict[str, Any]]] = {}
        for entry in self.entries:
            kinds = plugins.setdefault(entry.plugin, {})
            kinds.setdefault(entry.kind, {})[entry.name] = {
                "help": entry.help,
                "details": dict(entry.details),
            }
        return {"plugins": plugins, "warnings": list(registry().problems)}

    def as_tables(self) -> list[Table]:
        if self.depth == "details":
            return [table for entry in self.entries for table in _detail_tables(entry)]
        if self.depth == "entries":
            rows = [[noun(entry.kind), entry.name, entry.summary] for entry in self.entries]
            note = "`relcore plugins NAME` shows an entry's fields, figures and source."
            return [Table(self.entries[0].plugin, ["kind", "name", "what"], rows, [note])]
        names: dict[tuple[str, str], list[str]] = {}
        for entry in self.entries:
            names.setdefault((entry.plugin, entry.kind.replace("_", " ")), []).append(entry.name)
        rows = [
            [*key, textwrap.fill(", ".join(found), 70, break_on_hyphens=False)]
            for key, found in names.items()
        ]
        note = "`relcore plugins NAME` describes a plugin, or one thing that it offers."
        return [Table("", ["plugin", "offers", "names"], rows, [note])]


@dataclass(frozen=True)
class Examples:
    entries: Sequence[CatalogueEntry]

    def as_json(self) -> dict[str, Any]:
        return {
            "examples": {
                entry.name: {"description": entry.help, "plugin": entry.plugin}
                for entry in self.entries
            }
        }

    def as_tables(self) -> list[Table]:
        rows = [[f"example:{entry.name}", entry.summary] for entry in self.entries]
        return [Table("", ["model", "what"], rows, ["`relcore examples NAME` prints one."])]


def _detail_tables(entry: CatalogueEntry) -> list[Table]:
    title = f"{entry.name} ({noun(entry.kind)}, from the plugin {entry.plugin})"
    tables = [Table(title, [], [], [entry.help])]
    rows = [[key, textwrap.fill(text, 80, break_on_hyphens=False)] for key, text in entry.details]
    return [*tables, Table("", ["key", "value"], rows)] if rows else tables


def plugins(name: str | None = None) -> Catalogue:
    """All that plugins offer; or what one plugin does; or one offer in full."""
    offers = [(k, n, offer) for k in KINDS for n, offer in registry().offers(k).items()]
    order = {plugin: i for i, (plugin, _) in enumerate(registry().manager.list_name_plugin())}
    offers.sort(key=lambda found: order[found[2].plugin])
    if name is None:
        return Catalogue(
            [CatalogueEntry(k, n, offer.plugin, "") for k, n, offer in offers], "plugins"
        )
    if chosen := [found for found in offers if found[2].plugin == name]:
        return Catalogue([_describe(*found) for found in chosen], "entries")
    if chosen := [found for found in offers if found[1] == name]:
        return Catalogue([_describe(*found) for found in chosen], "details")
    raise RelcoreError(unknown("plugin or entry", name, [*order, *(found[1] for found in offers)]))


def examples() -> Examples:
    """The models that can be named as `example:NAME`."""
    offers = registry().offers("examples")
    return Examples([_describe("examples", name, offers[name]) for name in sorted(offers)])


def _describe_rule(rule: Rule) -> str:
    does = written_in_words(rule.require or rule.effect) or f"x {rule.multiply}"
    when = f" when {written_in_words(rule.when)}" if rule.when else ""
    source = f" ({rule.description})" if rule.description else ""
    return "require that " * bool(rule.require) + does + when + source


def _describe(kind: str, name: str, offer: Offer) -> CatalogueEntry:
    value = offer.value
    details: list[tuple[str, str]] = []
    if kind == "examples":
        keys = parse_yaml(read_text(value), str(value)).mapping("a model")
        text = next((keys[k].text(k) for k in ("description", "name") if k in keys), "")
    elif kind == "rate_tables":
        table = rate_table(name)
        text = "\n".join(table.notes)
        details = [(part, f"{rate * 1e9:g} FIT") for part, rate in table.rates.items()]
    elif kind == "handbooks":
        text = "\n\n".join([value.title, *value.notes])
        details = [(key, ", ".join(getattr(value, key))) for key in ("methods", "environments")]
        details += value.part_types.items()
    elif isinstance(value, Fact):
        text, details = value.description, [("kind", describe_field(value.kind))]
    elif isinstance(value, Profile):
        notes = [value.description, *value.assumptions, *value.warnings]
        text = "\n\n".join([*notes, f"Source: {value.source}"] if value.source else notes)
        details = [(key, str(default)) for key, default in value.parameters.items()]
        details += [(r.name, _describe_rule(r)) for r in value.rules]
    else:
        text = (
            inspect.cleandoc(value.help or "")
            if kind == "commands"
            else inspect.getdoc(value) or ""
        )
        if kind.endswith("_models") or kind in ("claims", "effects"):
            for key, field in FieldReader.fields(name, value, None).items():
                default = "optional" if field.default is None else f"default {field.default}"
                need = "required" if field.default is dataclasses.MISSING else default
                details.append((key, f"{describe_field(field.annotation)}; {need}"))
    return CatalogueEntry(kind, name, offer.plugin, text, details)

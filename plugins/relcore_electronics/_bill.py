"""A circuit board, straight from its bill of materials."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import relcore
from relcore_electronics._facts import facts_of


@dataclass(frozen=True)
class BillOfMaterials:
    """Every fitted part of a bill of materials in series, at constant rates.

    A `handbook` rates the parts in each phase's environment and at its temperature. `method`,
    `quality` and `bare_board` are as for `relcore bom`. `environment` serves the phases that name
    none, and `environments` maps the model's own names to the handbook's, as in {launch: ML}.

    `makers` is a table of makers' figures by part number, which go before the handbook's.
    `table` is a rate table's name or file, `overrides` a file of overrides, and `sheet` a sheet of
    a workbook. `rates` gives single parts their own rate, by designator, part number or value.
    Parts that are left without a rate are an error, unless `unmapped` gives one for each of them;
    but with no handbook, one whose row hints at a class of the table has that rate, with a warning.
    """

    file: Path
    table: Path | None = None
    overrides: Path | None = None
    sheet: str | None = None
    rates: Mapping[str, relcore.PerHour] = field(default_factory=dict)
    unmapped: relcore.PerHour | None = None
    handbook: str | None = None
    method: str | None = None
    quality: str | None = None
    bare_board: str | None = None
    environment: str | None = None
    environments: Mapping[str, str] = field(default_factory=dict)
    makers: Path | None = None

    def terms(
        self, draw: relcore.Draw, conditions: Sequence[relcore.Conditions] = ()
    ) -> list[relcore.Term]:
        phases = self._translated(conditions)
        bill = self._bill(phases)
        by_class: dict[str, list[relcore.LineItem]] = {}
        missing = []
        for line, rates in zip(bill.lines, bill.rates(phases), strict=True):
            if not line.fitted:
                continue
            if line.override and line.override in self.rates:
                rates = [self.rates[line.override]]
            elif line.stand_in and line.stand_in.rate is not None and self.unmapped is None:
                rates = [line.stand_in.rate]
            elif _lacks_any(rates):
                missing.append(line)
                if self.unmapped is not None:
                    rates = [self.unmapped if _lacks_any([each]) else each for each in rates]
            item = relcore.LineItem(
                line.designators,
                line.count,
                rates,
                facts=facts_of(line, phases),
                columns=line.part.columns if line.part else {},
                where=relcore.Location(bill.file, line.line or None),
                description=line.description,
                working=functools.partial(_working, bill, line, phases, rates),
            )
            by_class.setdefault(line.part_class, []).append(item)
        if missing and self.unmapped is None:
            for gap in _gaps(bill, phases):
                raise ValueError(f"{self.file.name}: {gap}; give a stand-in rate with `unmapped`")
            rows = ", ".join(
                f"{' '.join(line.designators[:3]) or line.description} (line {line.line})"
                for line in missing[:5]
            )
            raise ValueError(
                f"{self.file.name} has parts with no rate, such as {rows}; `relcore bom` lists "
                f"them all. Give them `rates`, or one rate for each with `unmapped`"
            )
        if not by_class:
            raise ValueError(f"no part of {self.file.name} is fitted")
        return [relcore.Term.of_lines(lines, name=kind) for kind, lines in by_class.items()]

    def assumptions(self, conditions: Sequence[relcore.Conditions] = ()) -> list[str]:
        phases = self._translated(conditions)
        bill = self._bill(phases)
        summary = (
            f"{self.file.name} (SHA-256 {bill.sha256[:12]}): {bill.fitted} fitted parts in series"
        )
        if missing := sum(line.count for line in bill.unmapped):
            which = "a stand-in rate" if self.unmapped is None else "the stand-in rate `unmapped`"
            summary += f", {missing} of them at {which}"
        doubts = (doubt.replace(bill.file, self.file.name, 1) for doubt in bill.doubts)
        gaps = () if self.unmapped is None else _gaps(bill, phases)
        stand_ins = (
            f"{self.file.name}: {gap}, so it has the rate `unmapped` there" for gap in gaps
        )
        return [
            summary,
            *stand_ins,
            *bill.assumptions,
            *self._assumed_inputs(bill, phases),
            *doubts,
        ]

    def warnings(self, conditions: Sequence[relcore.Conditions] = ()) -> list[str]:
        phases = self._translated(conditions)
        bill = self._bill(phases)
        found = [text.replace(bill.file, self.file.name, 1) for text in bill.cautions]
        for line in bill.unmapped if self.unmapped is None else ():
            if line.stand_in:
                names = ", ".join(line.designators[:3]) or line.description
                found.append(
                    f"{self.file.name}:{line.line}: {names} HAS NO RATE OF ITS OWN ({line.basis}). "
                    f"It is counted at {1e9 * (line.stand_in.rate or 0):g} FIT, as "
                    f"{line.stand_in.basis}, which may be far too low; give it one under `rates`, "
                    f"or use `unmapped`"
                )
        if any(line.rerate for line in bill.lines):
            found += (text for each in phases for text in each.cautions())
        return found

    def _assumed_inputs(
        self, bill: "relcore.Bill", phases: Sequence[relcore.Conditions]
    ) -> Iterator[str]:
        if lines := bill.worth_filling_in:
            names = ", ".join(
                x.designators[0] if x.designators else f"line {x.line}" for x in lines
            )
            typed = sum(
                x.count * np.mean(self.rates[x.override])
                for x in bill.lines
                if x.override and x.override in self.rates
            )
            share = bill.assumed_share * bill.rate / (bill.rate + typed)
            yield (
                f"{self.file.name}: in the phase {phases[-1].phase}, "
                f"{100 * share:.0f} % of the rate rests on assumed inputs, most of "
                f"all on the lines of {names}"
            )
        given = [each.phase for each in phases if each.temperature is not None]
        if 0 < len(given) < len(phases) and any(line.rerate for line in bill.lines):
            others = ", ".join(each.phase for each in phases if each.temperature is None)
            yield f"{self.file.name}: no temperature is given for {others}"

    def _translated(self, conditions: Sequence[relcore.Conditions]) -> list[relcore.Conditions]:
        """With the handbook's names for the environments."""
        if not self.handbook and (self.environment or self.environments):
            raise ValueError("`environment` and `environments` need a `handbook`")
        phases = conditions or [relcore.Conditions()]
        if self.environment and {None, self.environment}.isdisjoint(x.environment for x in phases):
            raise ValueError(
                "`environment` is for phases that name none, and each has its own; to put the "
                "handbook's names in place of theirs, use `environments: {launch: ML}`"
            )
        for name in self.environments.keys() - {each.environment for each in phases}:
            raise ValueError(f"`environments` names {name!r}, which no phase has")
        return [
            replace(each, environment=self.environments.get(each.environment, each.environment))
            if each.environment
            else replace(
                each, environment=self.environment, where=None if self.environment else each.where
            )
            for each in phases
        ]

    def _bill(self, phases: Sequence[relcore.Conditions]) -> "relcore.Bill":
        """Its lines have their rates of the last phase."""
        table: str | Path | None = self.table
        if self.table and not self.table.suffix and not self.table.exists():
            table = self.table.name
        files = (self.file, self.table, self.overrides, self.makers)
        versions = [
            (path.resolve(), path.stat().st_mtime_ns, path.stat().st_size)
            for path in files
            if path and path.exists()
        ]
        last = phases[-1]
        if (last.temperature is not None and np.ndim(last.temperature)) or np.ndim(last.rise):
            last = replace(last, temperature=None, rise=0.0)  # samples: `rates` takes them
        return _read(
            self.file,
            tuple(self.rates),
            *versions,
            rates=table,
            overrides_file=self.overrides,
            sheet=self.sheet,
            handbook=self.handbook,
            method=self.method,
            quality=self.quality,
            bare_board=self.bare_board,
            makers=self.makers,
            conditions=replace(last, dose_rate=None),
            # A model that uses nothing newer may have been stored with the first release.
            lenient=not (self.handbook or self.makers)
            and all(each.temperature is None for each in phases),
        )


def _lacks_any(rates: Sequence[relcore.PerHour]) -> bool:
    total = sum(rates)
    return total != total if isinstance(total, float) else bool(np.isnan(total).any())


def _gaps(bill: "relcore.Bill", phases: Sequence[relcore.Conditions]) -> Iterator[str]:
    """Why a line that has a rate in some phases has none in another."""
    for line, rates in zip(bill.lines, bill.rates(phases), strict=True):
        lacking = [_lacks_any([rate]) for rate in rates] if _lacks_any(rates) else []
        if any(lacking) and not all(lacking):
            rating = bill.rating(line, phases[lacking.index(True)])
            name = line.designators[0] if line.designators else f"line {line.line}"
            yield f"{name}: {rating.basis if rating else 'a phase has no rate'}"


def _working(
    bill: "relcore.Bill",
    line: "relcore.BillLine",
    phases: Sequence[relcore.Conditions],
    rates: Sequence[relcore.PerHour],
    phase: int,
) -> Sequence[relcore.Factor]:
    rating = bill.rating(line, phases[phase])
    if rating and rating.factors:
        return rating.factors
    stand_in = not rating or rating.rate is None
    source = "the stand-in rate `unmapped`" if stand_in else line.basis
    if line.stand_in and np.array_equal(rates[0], line.stand_in.rate or 0):
        source = f"a stand-in: {line.stand_in.basis}"
    return [
        relcore.Factor("FIT", 1e9 * float(rates[phase if len(rates) > 1 else 0]), source, stand_in)
    ]


@functools.lru_cache(maxsize=64)
def _read(file: Path, rated: tuple[str, ...], *versions: object, **options: Any) -> "relcore.Bill":
    """Cached by the files' `versions`. What is `rated` gets its rate later: it may be samples."""
    return relcore.read_bom(file, overrides=dict.fromkeys(rated, "0 FIT"), **options)

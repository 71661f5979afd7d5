"""Random small models in which standby groups share things, and a Markov chain that follows the
manual with every state in it. It shares no code with the engine."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags
from scipy.sparse.linalg import expm_multiply

PHASES = {"early": 0.6, "late": 0.7}
MODES = {"open": 0.4, "short": 0.6}
BETA = 0.25


class Vote(NamedTuple):
    need: int
    units: tuple


class Group(NamedTuple):
    need: int
    units: tuple
    dormant: float
    switch: float


class Copies(NamedTuple):
    need: int
    count: int
    block: str


class NoShort(NamedTuple):
    part: str


def spell(logic):
    if isinstance(logic, str):
        return logic
    if isinstance(logic, NoShort):
        return f"no({logic.part}.short)"
    if isinstance(logic, Copies):
        return f"at_least({logic.need}, {logic.count} * {logic.block})"
    units = ", ".join(map(spell, logic.units))
    if isinstance(logic, Vote):
        return f"at_least({logic.need}, {units})"
    return f"standby({units}, need={logic.need}, dormant={logic.dormant}, switch={logic.switch})"


@dataclass(frozen=True)
class Design:
    rates: dict
    blocks: dict
    needs: dict
    given: object = None
    shared: tuple = ()
    alike: tuple = ()
    """The members of a common cause."""
    triggers: tuple = ()
    """Each is a cause, and then its victims."""

    def text(self):
        logic = [f"  {name}: {spell(block)}" for name, block in self.blocks.items()]
        logic = ["blocks:", *logic] if logic else []
        logic += ["objectives:", "  o:", "    needs:"]
        logic += [f"      {phase}: {spell(need)}" for phase, need in self.needs.items()]
        logic += [f"    given: {spell(self.given)}"] if self.given else []
        lines = ["relcore: 1", "mission:"]
        lines += [f"  - {{phase: {name}, duration: {hours} h}}" for name, hours in PHASES.items()]
        lines.append("parts:")
        for name, rate in self.rates.items():
            keys = f"rate: {rate} /h" + ", shared: true" * (name in self.shared)
            keys += f", modes: {MODES}" * (f"no({name}." in "".join(logic))
            lines.append(f"  {name}: {{{keys}}}")
        if self.alike:
            members = ", ".join(self.alike)
            lines.append(f"common_causes: {{lot: {{members: [{members}], beta_factor: {BETA}}}}}")
        lines += ["triggers:"] * bool(self.triggers)
        for cause, *victims in self.triggers:
            lines.append(f"  - {{when: {cause}, fails: [{', '.join(victims)}]}}")
        return "\n".join([*lines, *logic, ""])


class Victim(NamedTuple):
    unit: object
    strike: tuple


class Moment(NamedTuple):
    failed: frozenset = frozenset()
    """Parts, their modes, groups, and the strikes of triggers."""
    taken: frozenset = frozenset()
    """A group, its spare, and the unit that the spare stands in for."""


class TooLarge(Exception):
    pass


class PlainChain:
    """Every copy is written out. `turn` is -1 to take simultaneous events the other way round."""

    def __init__(self, design, turn=1):
        self.design, self.turn = design, turn
        self.rates, self.groups, self.causes, self.with_modes = {}, [], {}, set()
        self.needs = {phase: self.written_out(need) for phase, need in design.needs.items()}
        self.given = self.written_out(design.given or Vote(0, ()))

    def written_out(self, logic, copy=""):
        design = self.design
        if isinstance(logic, NoShort):
            self.with_modes.add(part := self.part(logic.part, copy))
            return NoShort(part)
        if isinstance(logic, Copies):
            copies = (f"{copy}{logic.block}[{n}]." for n in range(logic.count))
            return Vote(logic.need, tuple(self.written_out(logic.block, c) for c in copies))
        if not isinstance(logic, str):
            logic = logic._replace(units=tuple(self.written_out(u, copy) for u in logic.units))
            if isinstance(logic, Group) and logic not in self.groups:
                self.groups.append(logic)
            return logic
        if logic in design.blocks:
            found = self.written_out(design.blocks[logic], copy)
        else:
            found = self.part(logic, copy)
            if logic in design.alike:
                self.rates |= {found: (1 - BETA) * design.rates[logic]}
                self.rates["lot"] = BETA * design.rates[logic]
                found = Vote(2, (found, "lot"))
        for cause, *victims in design.triggers:
            if logic in victims:
                strike = cause, logic if logic in design.shared else copy + logic
                self.causes[strike] = self.written_out(cause)
                found = Victim(found, strike)
        return found

    def part(self, name, copy):
        path = name if name in self.design.shared else copy + name
        self.rates[path] = self.design.rates[name]
        return path

    def works(self, logic, failed):
        if isinstance(logic, Vote):
            return sum(self.works(unit, failed) for unit in logic.units) >= logic.need
        if isinstance(logic, Victim):
            return logic.strike not in failed and self.works(logic.unit, failed)
        return logic not in failed

    def paces(self, now):
        """A part ages at the pace of its most active user. A trigger only watches."""
        paces, started = {}, {(group, spare) for group, spare, _ in now.taken}

        def visit(logic, pace, watched=()):
            if isinstance(logic, Victim):
                visit(logic.unit, pace, watched)
            elif isinstance(logic, Vote):
                for unit in logic.units:
                    visit(unit, pace, watched)
            elif (thing := getattr(logic, "part", logic)) not in watched:
                paces[thing] = max(pace, paces.get(thing, 0))
                for index, unit in enumerate(logic.units if isinstance(logic, Group) else ()):
                    runs = index < logic.need or (logic, unit) in started
                    visit(unit, pace if runs else pace * logic.dormant)

        for logic in (*self.needs.values(), self.given):
            visit(logic, 1)
        for logic in self.causes.values():
            visit(logic, 1, {*paces})
        return paces

    def in_turn(self):
        if self.turn == 1:
            return self.groups
        return sorted(self.groups[:: self.turn], key=lambda group: str(group).count("Group("))

    def settled(self, now, groups):
        """Each way in which the groups and the triggers can react, with its chance."""
        for group in (group for group in groups if group not in now.failed):
            mine = {spare: unit for taker, spare, unit in now.taken if taker == group}
            serving = (u for i, u in enumerate(group.units) if i < group.need or u in mine)
            for unit in serving:
                if unit in mine.values() or self.works(unit, now.failed):
                    continue
                used = {s for _, s, other in now.taken if other != unit} | {*mine}
                spares = (s for s in group.units[group.need :] if s not in used)
                spare = next((s for s in spares if self.works(s, now.failed)), None)
                switched = 0 if spare is None else group.switch
                for chance, after in (
                    (switched, now._replace(taken=now.taken | {(group, spare, unit)})),
                    (1 - switched, now._replace(failed=now.failed | {group})),
                ):
                    ways = self.settled(after, groups) if chance else ()
                    yield from ((chance * p, moment) for p, moment in ways)
                return
        for strike, cause in list(self.causes.items())[:: self.turn]:
            if strike not in now.failed and not self.works(cause, now.failed):
                yield from self.settled(now._replace(failed=now.failed | {strike}), groups)
                return
        yield 1, now

    def failures(self, now):
        paces = self.paces(now)
        for part, rate in self.rates.items():
            if part not in now.failed and (rate := rate * paces.get(part, 1)):
                short = MODES["short"] * (part in self.with_modes)
                yield rate * (1 - short), {part}
                yield from [(rate * short, {part, NoShort(part)})] if short else []

    def unreliability(self, most_states=1500):
        moments, numbers, edges, groups = [Moment()], {Moment(): 0}, [], self.in_turn()
        for start, now in enumerate(moments):
            if len(moments) > most_states:
                raise TooLarge
            for rate, events in self.failures(now):
                for chance, after in self.settled(now._replace(failed=now.failed | events), groups):
                    if numbers.setdefault(after, len(moments)) == len(moments):
                        moments.append(after)
                    edges.append((rate * chance, start, numbers[after]))
        rates, starts, ends = zip(*edges, strict=True)
        flow = csr_array((rates, (starts, ends)), (len(moments),) * 2)
        flow = (flow - diags(flow.sum(axis=1))).T

        def holds(logic):
            return np.array([self.works(logic, moment.failed) for moment in moments])

        chances = np.zeros((len(moments), 2))
        chances[0] = 1
        for phase, hours in PHASES.items():
            chances = expm_multiply(flow * hours, chances)
            chances[:, 0] *= holds(self.needs.get(phase, Vote(0, ())))
        kept, every = holds(self.given) @ chances
        return 1 - kept / every


def names_in(statements, blocks):
    for logic in filter(None, statements):
        if isinstance(logic, str):
            yield logic
            yield from names_in([blocks.get(logic)], blocks)
        elif isinstance(logic, Copies):
            yield from names_in([blocks[logic.block]], blocks)
        else:
            yield from names_in(getattr(logic, "units", logic), blocks)


def design(chance):
    """From a `random.Random`."""
    pick = lambda *options: chance.choice(options)  # noqa: E731
    running, spares = ["a", "b", "c"], ["s", "t"]
    rates = {name: pick(0.5, 0.5, 0.9) for name in [*running, *spares, "p"]}
    dormant, tame = pick(0, 0.3, 1), chance.random() < 0.6
    blocks, supplied = {}, chance.random() < 0.25

    def unit(names):
        name = pick(*names) if tame or chance.random() < 0.8 else pick(*rates)
        if supplied and name != "p" and (name in spares or chance.random() < 0.6):
            return Vote(2, (name, "p" if name in spares else pick("p", "p", "s")))
        if blocks and chance.random() < 0.15:
            return pick(*blocks)
        if chance.random() < 0.15:
            return Vote(pick(2, 2, 1), (name, pick(*"pptc".replace(name, ""))))
        return name

    for index, name in enumerate("ghk"[: pick(1, 2, 2, 2, 3)]):
        first = [unit([running[index]] if tame else running)]
        first += [unit(running)] * (chance.random() < 0.15)
        units = tuple(dict.fromkeys([*first, *(unit("sst") for _ in range(pick(1, 1, 2)))]))
        settings = pick(dormant, dormant, dormant, 0, 0.3, 1), pick(1, 1, 0.7)
        blocks[name] = Group(len({*first}), units, *settings)
    groups, shared, alike, copied = list(blocks), (), (), chance.random() < 0.3

    def gate(names, extras):
        units = chance.sample(names, pick(len(names), len(names), chance.randint(1, len(names))))
        units += dict.fromkeys(chance.sample(extras, pick(0, 1, 1, 2)))
        chance.shuffle(units)
        if len(units) > 2 and chance.random() < 0.4:
            units[:2] = [Vote(pick(1, 2), tuple(units[:2]))]
        return Vote(pick(len(units), chance.randint(1, len(units))), tuple(units))

    extras = ["s", "s", "t", "a", "p"]
    if copied:
        shared = tuple(name for name in rates if chance.random() < (0.7 if name in "stp" else 0.3))
        blocks["sat"] = gate(groups[:2], extras)
        count = pick(2, 2, 3)
        tops = lambda: [Copies(chance.randint(1, count), count, "sat"), *groups[pick(1, 2, 3) :]]  # noqa: E731
    else:
        tops = lambda: groups  # noqa: E731
    if has_modes := chance.random() < 0.25:
        extras.append(NoShort(pick("s", "s", "a")))
    needs = {phase: gate(tops(), extras) for phase in pick(["late"], ["late"], PHASES, ["early"])}
    given = pick(*extras, *groups, *tops()) if chance.random() < 0.2 else None
    used = list(dict.fromkeys(names_in([*needs.values(), given], blocks)))
    parts = [name for name in used if name in rates]
    if not copied and not has_modes and len(parts) > 2 and chance.random() < 0.3:
        alike = tuple(chance.sample(parts, pick(2, 2, 3)))
        rates |= dict.fromkeys(alike, 0.5)
    triggers = []
    for _ in range(pick(0, 0, 0, 1, 1, 2)):
        cause = pick(*shared, "x") if copied else pick(*rates, "x", "x", *groups)
        victims = [name for name in used if name not in names_in([cause], blocks)]
        if victims := chance.sample(victims, min(len(victims), pick(1, 1, 2, 3))):
            triggers.append((cause, *victims))
    if any(cause == "x" for cause, *_ in triggers):
        rates["x"], shared = 0.4, (*shared, "x")
    return Design(rates, blocks, needs, given, shared, alike, tuple(triggers))

"""Random small dynamic models, with two oracles that share no code with the engine: a Markov chain
with every state in it, and a simulation that keeps the time of every failure."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st
from scipy.sparse import bmat, csr_array, diags
from scipy.sparse.linalg import expm_multiply

import relcore

HOURS = 1.3
MOST_STATES = 500
UP, DOWN, DEAD = "up", "down", "dead"


class Unit(NamedTuple):
    rate: float
    recovery: float | None = None
    scrub: float | None = None
    coverage: float = 1


class Pool(NamedTuple):
    units: tuple[str, ...]
    need: int
    dormant: float
    switch: float


def names_in(top):
    return [top] if isinstance(top, str) else [name for x in top[1:] for name in names_in(x)]


def order_gates(top):
    inner = [] if isinstance(top, str) else [g for x in top[1:] for g in order_gates(x)]
    return inner + [top] * (top[0] == "in_order")


@dataclass(frozen=True)
class System:
    parts: dict
    pools: dict
    top: tuple
    """A name, or a gate and its arguments; true when lost."""
    trigger: tuple | None = None

    def model(self):
        def spell(top):
            gate = {2: "at_least(2, "}.get(top[0], f"{top[0]}(")
            return top if isinstance(top, str) else gate + ", ".join(map(spell, top[1:])) + ")"

        lines = ["relcore: 1", f"mission: {HOURS} h", "parts:"]
        for name, part in self.parts.items():
            keys = [f"rate: {part.rate} /h"]
            keys += [f"{k}: {v} h" for k in ("recovery", "scrub") if (v := getattr(part, k))]
            keys += [f"coverage: {part.coverage}"] * (len(keys) > 1)
            lines.append(f"  {name}: {{{', '.join(keys)}}}")
        lines.append("blocks:")
        for name, (units, need, dormant, switch) in self.pools.items():
            lines.append(f"  {name}: standby({', '.join(units)}, {need=}, {dormant=}, {switch=})")
        if self.trigger:
            lines.append(
                f"triggers: [{{when: {self.trigger[0]}, fails: [{', '.join(self.trigger[1:])}]}}]"
            )
        lines.append(f'objectives: {{o: {{fails_when: "{spell(self.top)}"}}}}')
        return relcore.loads("\n".join(lines))

    def rate(self, name, slots):
        """A part waits if only standby groups need it, and none has it in service."""
        held = [(p.dormant, slots[g, name]) for g, p in self.pools.items() if name in p.units]
        if not held or name in names_in(self.top) or any(slot != "waits" for _, slot in held):
            return self.parts[name].rate
        factors = [dormant for dormant, _ in held]
        return self.parts[name].rate * max(factors)

    def first_slots(self):
        return {
            (g, unit): "serves" if index < pool.need else "waits"
            for g, pool in self.pools.items()
            for index, unit in enumerate(pool.units)
        }

    def scrubs(self):
        periods = {part.scrub for part in self.parts.values() if part.scrub}
        return sorted((n * p, p) for p in periods for n in range(1, int(HOURS / p) + 1))


class Frozen(dict):
    def __hash__(self):
        return hash(tuple(self.values()))


def _is_down(system, top, state):
    if top in system.parts:
        return state[top] != UP or state.get(("struck", top), False)
    if top in system.pools:
        pool = system.pools[top]
        return state["stuck", top] or sum(state[top, u] == "serves" for u in pool.units) < pool.need
    downs = [_is_down(system, x, state) for x in top[1:]]
    if top[0] == "in_order":
        return state[top] == len(downs)
    return sum(downs) >= {"any": 1, "all": len(downs), 2: 2}[top[0]]


def _switched(system, state):
    """Each way in which the groups can react, with its chance."""
    for g, pool in system.pools.items():
        for unit in pool.units:
            down = _is_down(system, unit, state)
            if state[g, unit] == ("serves" if down else "broke"):
                state[g, unit] = "broke" if down else "waits"
    for g, pool in system.pools.items():
        for unit in pool.units if _is_down(system, g, state) and not state["stuck", g] else ():
            taken = any(state.get((h, unit)) == "serves" for h in system.pools)
            if not taken and not _is_down(system, unit, state):
                for chance, change in (
                    (pool.switch, {(g, unit): "serves"}),
                    (1 - pool.switch, {("stuck", g): True}),
                ):
                    after = _switched(system, state | change) if chance else ()
                    yield from ((chance * p, s) for p, s in after)
                return
    yield 1.0, state


def _settled(system, changed):
    for chance, state in _switched(system, dict(changed)):
        for gate in order_gates(system.top):
            # How many of the leading events are down, and came in order; the rest must follow anew.
            downs = [_is_down(system, x, state) for x in gate[1:]]
            count = min(state[gate], [*downs, False].index(False))
            while count < len(downs) and downs[count] and not state[gate, count]:
                count += 1
            state[gate] = count
            state |= {(gate, index): down for index, down in enumerate(downs)}
        cause, *victims = system.trigger or [None]
        fired = cause is not None and state[cause] != UP
        behind = [v for v in victims if state["struck", v] != fired]
        if behind:
            change = {("struck", v): fired for v in (behind[:1] if fired else behind)}
            yield from ((chance * p, s) for p, s in _settled(system, state | change))
        else:
            yield chance, Frozen(state)


class Figures(NamedTuple):
    ever_lost: float
    time_down: float
    down_at_end: float
    outages: float


def plain_chain(system):
    first = dict.fromkeys(system.parts, UP) | system.first_slots()
    first |= {("stuck", g): False for g in system.pools}
    first |= {("struck", v): False for v in (system.trigger or ())[1:]}
    for gate in order_gates(system.top):
        first |= {gate: 0} | {(gate, index): False for index in range(len(gate) - 1)}
    states, numbers, edges = [Frozen(first)], {Frozen(first): 0}, {None: []}
    for state in states:
        assume(len(states) <= MOST_STATES)
        steps = []
        for name, part in system.parts.items():
            rate, covered = (
                system.rate(name, state),
                part.coverage * bool(part.recovery or part.scrub),
            )
            if state[name] == UP:
                steps += [
                    (None, rate * covered, {name: DOWN}),
                    (None, rate * (1 - covered), {name: DEAD}),
                ]
            elif state[name] == DOWN and part.recovery:
                steps.append((None, 1 / part.recovery, {name: UP}))
        for period in {period for _, period in system.scrubs()}:
            mended = {
                n: UP for n, p in system.parts.items() if p.scrub == period and state[n] == DOWN
            }
            steps.append((period, 1, mended))
        for kind, weight, change in steps:
            for chance, after in _settled(system, state | change) if weight else ():
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
                edges.setdefault(kind, []).append((numbers[state], numbers[after], weight * chance))
    size = len(states)
    matrices = {
        kind: csr_array((values, (starts, ends)), (size, size))
        for kind, (starts, ends, values) in ((k, zip(*e, strict=True)) for k, e in edges.items())
    }
    down = np.array([_is_down(system, system.top, state) for state in states])

    def fly(absorbing):
        rates = diags(1.0 - (down & absorbing)) @ matrices[None]
        rewards = np.array([down, ~down * (rates @ down)], dtype=float)
        flow = (rates - diags(rates @ np.ones(size))).T
        flow = bmat([[flow, None], [csr_array(rewards), csr_array((2, 2))]], "csr")
        chances, now = np.eye(size + 2)[0], 0
        for time, period in [*system.scrubs(), (HOURS, None)]:
            chances, now = expm_multiply(flow * (time - now), chances), time
            if period:
                kept = chances[:size] * (down & absorbing)
                chances[:size] = (chances[:size] - kept) @ matrices[period] + kept
        return chances[:size] @ down, *chances[size:]

    at_end, hours, outages = fly(False)
    return Figures(fly(True)[0], hours / HOURS, at_end, outages)


class Mission:
    """`since` is when each thing that is down went down, counted in steps."""

    def __init__(self, system, chance):
        self.system, self.chance = system, chance
        self.parts = dict.fromkeys(system.parts, UP)
        self.slots = system.first_slots()
        self.stuck, self.struck, self.since, self.step = set(), set(), {}, 0

    def mark(self, thing, down):
        if down:
            self.since.setdefault(thing, self.step)
        else:
            self.since.pop(thing, None)

    def react(self):
        self.step += 1
        for name, state in self.parts.items():
            self.mark(name, state != UP or name in self.struck)
        for (g, unit), slot in self.slots.items():
            if slot != "waits":
                self.slots[g, unit] = (
                    "broke" if unit in self.since else slot.replace("broke", "waits")
                )
        for g, pool in self.system.pools.items():
            serving = sum(self.slots[g, unit] == "serves" for unit in pool.units)
            for unit in pool.units:
                busy = [u for (_, u), slot in self.slots.items() if slot == "serves"]
                if serving < pool.need and g not in self.stuck and unit not in [*self.since, *busy]:
                    if self.chance.random() < pool.switch:
                        self.slots[g, unit], serving = "serves", serving + 1
                    else:
                        self.stuck.add(g)
            self.mark(g, serving < pool.need or g in self.stuck)
        self.judge(self.system.top)

    def judge(self, top):
        if not isinstance(top, str):
            times = [self.judge(x) for x in top[1:]]
            count = sum(time is not None for time in times)
            down = count >= {"any": 1, 2: 2}.get(top[0], len(times))
            self.mark(top, down and (top[0] != "in_order" or times == sorted(times)))
        return self.since.get(top)

    def fly(self):
        system, now, hours, outages = self.system, 0, 0, 0
        scrubs = [*system.scrubs(), (HOURS, None)]
        while True:
            events = [(scrubs[0][0], None)]
            for name, part in system.parts.items():
                recovering = 1 / (part.recovery or math.inf) * (self.parts[name] == DOWN)
                rate = system.rate(name, self.slots) if self.parts[name] == UP else recovering
                events += [(now + self.chance.expovariate(rate), name)] if rate else []
            time, name = min(events, key=lambda event: event[0])
            was = system.top in self.since
            hours, now = hours + was * (time - now), time
            if name is None:
                if (period := scrubs.pop(0)[1]) is None:
                    return outages > 0, hours / HOURS, was, outages
                for each, part in system.parts.items():
                    if part.scrub == period and self.parts[each] == DOWN:
                        self.parts[each] = UP
            elif self.parts[name] == UP:
                part = system.parts[name]
                covered = (part.recovery or part.scrub) and self.chance.random() < part.coverage
                self.parts[name] = DOWN if covered else DEAD
            else:
                self.parts[name] = UP
            self.react()
            cause, *victims = system.trigger or [None]
            if self.struck and self.parts[cause] == UP:
                self.struck.clear()
                self.react()
            for victim in victims if cause and self.parts[cause] != UP and not self.struck else ():
                self.struck.add(victim)
                self.react()
            outages += system.top in self.since and not was


def simulated(system, missions):
    """The figures, and five standard errors of each."""
    chance = random.Random(1)
    flown = np.array([Mission(system, chance).fly() for _ in range(missions)], dtype=float)
    return Figures(*flown.mean(axis=0)), 5 * flown.std(axis=0) / missions**0.5 + 8 / missions


@st.composite
def systems(draw):
    pick = lambda *options: draw(st.sampled_from(options))  # noqa: E731
    kinds = [
        Unit(
            pick(0.9, 0.4),
            *pick((0.5, None), (None, None), (None, 0.5), (0.8, 0.3), (None, None)),
            pick(1, 0.8),
        )
        for _ in range(3)
    ]
    # Few kinds of part make symmetry common.
    parts = {name: pick(kinds[0], *kinds) for name in "abstx"}
    dormant, switch = pick(0.3, 0, 1), pick(1, 1, 0.7)
    pools = {
        "g": Pool(*pick(("as", 1), ("ast", 1), ("axs", 2)), dormant, switch),
        "h": Pool(*pick(("bs", 1), ("bts", 1), ("bt", 1)), pick(dormant, dormant, 0.5), switch),
    }

    def gate(depth):
        names = draw(st.permutations(["g", "h", "x", "a", "b", "t"][: pick(3, 2, 6, 4)]))
        arguments = names[: pick(2, 3)]
        if depth and draw(st.booleans()):
            arguments[pick(0, 1)] = gate(depth - 1)
        return (pick("all", "in_order", "any", 2), *arguments)

    top = gate(1)
    pools = {name: pools[name] for name in names_in(top) if name in pools}
    used = {*names_in(top), *(unit for pool in pools.values() for unit in pool.units)}
    trigger = None
    if draw(st.booleans()):
        cause = pick("x", "t", "a")
        victims = draw(st.permutations(sorted(used - {cause, *pools})))[: pick(2, 1, 3)]
        trigger, used = ((cause, *victims), {cause, *used}) if victims else (None, used)
    return System({n: part for n, part in parts.items() if n in used}, pools, top, trigger)

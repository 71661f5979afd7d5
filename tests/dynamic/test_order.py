"""Order and triggers in a model file."""

import math

import pytest
from support import close

import relcore

PARTS = "a: {rate: 1 /h}, b: {rate: 2 /h}, s: {rate: 0.5 /h}"
A, B, S = (-math.expm1(-rate) for rate in (1, 2, 0.5))


def build(lost, more="", parts=PARTS, mission="1 h"):
    return relcore.loads(
        f"relcore: 1\nmission: {mission}\nparts: {{{parts}}}\n"
        f'objectives: {{o: {{fails_when: "{lost}"}}}}\n{more}'
    )


def chance(*arguments, **keywords):
    found = relcore.predict(build(*arguments, **keywords)).objectives["o"]
    assert found.method == "exact"
    return found.unreliability


def test_order_gates():
    assert chance("in_order(a, b)") == close(B - 2 / 3 * -math.expm1(-3))
    assert chance("first(a, b, s)") == close(-math.expm1(-3.5) / 3.5)
    assert chance("in_order(4 * a)") == close(A**4 / 24)
    assert chance("in_order(5 * a)", parts="a: {rate: 1e-9 /h}") == close(1e-45 / 120, 1e-8)


def test_order_looked_at_in_two_phases():
    phases = "[{phase: one, duration: 1 h}, {phase: two, duration: 1 h}]"
    lost = "all(not(at(one, first(a, b))), first(a, b))"
    assert chance(lost, mission=phases) == close((math.exp(-3) - math.exp(-6)) / 3)


def test_a_calendar_clock_and_a_common_cause_reach_a_shared_spare():
    blocks = "blocks: {g: 'standby(a[1], s)', h: 'standby(a[2], s)'}\n"
    dosed = chance("any(g, h)", blocks, "a: {rate: 1 /h}, s: {rate: 1 /h, clock: calendar}")
    assert dosed == close(A**3 + 3 * A**2 * (1 - A))
    blocks += "common_causes: {lot: {members: [2 * a], beta_factor: 1}}"
    assert chance("any(g, h)", blocks) == close(A)


def test_a_trigger_is_copied_only_with_the_block_that_holds_its_cause():
    trigger = "\ntriggers: [{when: s, fails: [a]}]"
    assert chance("all(2 * x)", "blocks: {x: a}" + trigger) == close(S + (1 - S) * A**2)
    own = "blocks: {x: 'all(a, any(s, b))'}" + trigger
    assert chance("all(2 * x)", own) == close((S + (1 - S) * A) ** 2)
    one = "blocks: {x: a}\ntriggers: [{when: s, fails: ['x[1].a']}]"
    assert chance("all(2 * x)", one) == close((S + (1 - S) * A) * A)


def test_one_supply_does_not_join_thirty_unlike_groups():
    rates = [1 + n / 10 for n in range(30)]
    parts = ", ".join(f"p{n}: {{rate: {rate} /h}}" for n, rate in enumerate(rates))
    blocks = ", ".join(f"g{n}: standby(2 * p{n})" for n in range(30))
    victims = ", ".join(f"2 * p{n}" for n in range(30))
    more = f"blocks: {{{blocks}}}\ntriggers: [{{when: s, fails: [{victims}]}}]"
    lost = f"all(b, {', '.join(f'g{n}' for n in range(30))})"
    each = math.prod(1 - (1 + rate) * math.exp(-rate) for rate in rates)
    assert chance(lost, more, f"{PARTS}, {parts}") == close(B * (S + (1 - S) * each))


def test_a_supply_that_fails_a_whole_group_does_so_by_steps():
    """`a` goes with the group only if its spare is struck first."""
    more = "blocks: {g: 'standby(a, b)'}\ntriggers: [{when: s, fails: [a, b]}]"
    found = relcore.predict(build("in_order(g, a)", more)).objectives["o"]
    assert found.unreliability_bounds == close((0, -math.expm1(-1.5) / 3), 1e-7)


def test_a_spare_that_only_a_trigger_watches_still_waits():
    more = "blocks: {g: 'standby(a, s)'}\ntriggers: [{when: s, fails: [b]}]"
    assert chance("any(g, b)", more) == close(1 - (1 - B) * (2 * (1 - S) - (1 - A)))


def test_a_trigger_fails_a_block_and_shows_in_the_cut_sets():
    model = build("x", "blocks: {x: 'any(a, b)'}\ntriggers: [{when: s, fails: x}]")
    assert relcore.predict(model).objectives["o"].unreliability == close(S + (1 - S) * A * B)
    assert relcore.fmeca(model).single_points == {"o": ["s"]}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            "triggers:\n- {when: a, fails: [b]}\n- {when: b, fails: [a]}",
            "<text>:[67]: a cycle of triggers: line . fails ., so line . fails .",
        ),
        ("triggers:\n- {when: 'any(a, s)', fails: [a]}", "<text>:6: a cycle of triggers"),
        ("triggers:\n- {when: s, fails: ['a[2]']}", r"<text>:6: a\[2\], a victim here, is in no"),
        ("triggers:\n- {when: s, fails: []}", "<text>:6: a trigger needs at least one victim"),
        ("triggers:\n- {when: s, fails: [c]}", "<text>:6: unknown part or block 'c'"),
        ("blocks: {x: 'in_order(a, b)'}", r"<text>:5: in_order\(...\) belongs in `fails_when`"),
    ],
)
def test_mistakes(more, message):
    with pytest.raises(relcore.RelcoreError, match=message):
        build("all(a, b)", more)


def test_a_spare_that_runs_in_another_group_is_refused():
    with pytest.raises(
        relcore.RelcoreError, match=r"<text>:4: a spare of standby\(.*from the start"
    ):
        chance("in_order(g, h)", "blocks: {g: 'standby(a, b)', h: 'standby(b, s)'}")


def test_a_changed_trigger_shows_in_a_diff():
    before, after = (build("all(a, b)", f"triggers: [{{when: s, fails: {v}}}]") for v in "ab")
    assert "when s" in str(relcore.diff(before, after).as_json())

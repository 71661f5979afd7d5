"""Rules that test facts, on parts and on the lines of a bill."""

import contextlib
import math
import operator
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml
from engine.building import build
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from rules.boards import board_model, hazard, load_board, violated
from support import close, run, run_json, shared

import relcore

BILL = """
Reference,Description,Value,FIT,Applied voltage,Rated voltage,Grade,Mass (g)
C1-C3,Ceramic capacitor,100n,1,3.3 V,16 V,auto,0.1
C4,Tantalum capacitor,22 uF,10,6 V,10 V,COTS,2
C5,Ceramic capacitor,4u7,100,,,,
R1 R2,Resistor,4k7,1000,,,cots,50 mg
"""
"""Over its 1e6 h a FIT is a hazard of 0.001, so each line has a digit of the total to itself."""


def test_parts_that_are_solved_together_each_keep_their_own_rules():
    kinds = ["", "", ", class: relay", ", class: relay", ", tags: [hot]", "", ", facts: {lot: x}"]
    parts = {f"p{n}": f"rate: 1e-{n + 2} /h{kind}" for n, kind in enumerate(kinds)}
    rules = """
        rules:
          - {name: class, when: {class: relay}, multiply: 2}
          - {name: tag, when: {tag: hot}, multiply: 3}
          - {name: part, when: {part: p5}, multiply: 5}
          - {name: fact, when: {part: [p1, p6], lot: x}, multiply: 7}
    """
    model = build(parts, f"all({', '.join(parts)})", more=rules)
    assert -math.log(relcore.predict(model).objectives["o"].reliability) == close(0.01122357)


def test_a_class_rule_reaches_a_bills_capacitors():
    model = relcore.load(shared("cases/bills/class-rule.yaml"))
    found = relcore.predict(model).objectives["works"].reliability
    assert found == close(math.exp(-26280 * 10 * 1010e-9))


@pytest.mark.parametrize(
    ("when", "reached"),
    [
        ("class: capacitor", 113),
        ("class: {not: capacitor}", 2000),
        ("part: board", 2113),
        ("designator: [C2, R1]", 1001),
        ("designator: 'C*', technology: ceramic", 103),
        ("Grade: cots", 2010),
        ("grade: {not: [cots, auto]}", 100),
        ("voltage_stress: {at_least: 0.6}", 10),
        ("voltage_stress: {above: 20 %, below: 0.6}", 3),
        ("rated_voltage: {at_most: 10000 mV}", 10),
        ("mass: {below: 0.2 g}", 2003),
        ("class: capacitor, value: {above: 1 uF}", 110),
        ("class: resistor, value: {at_least: 4.7k}", 2000),
        ("temperature: {at_least: 45 C}", 2113),
        ("temperature: {above: 318.15 K}", 0),
        ("duration: {above: 1 y}, description: '*tantalum*'", 10),
    ],
)
def test_when_picks_out_lines(when, reached, tmp_path):
    model = load_board(tmp_path, BILL, f"rules: [{{when: {{{when}}}, multiply: 2}}]")
    expected = (2113 + reached) / 1000
    assert -math.log(relcore.predict(model).objectives["o"].reliability) == close(expected)
    assert hazard(model) == close(expected)
    names = ["C1", "C2", "C3", "C4", "C5", "R1", "R2"]
    assert sum(hazard(model, f"board.{name}") for name in names) == close(expected)


def test_a_rule_counts_once_where_board_and_line_share_a_class(tmp_path):
    rules = "rules: [{when: {class: capacitor}, multiply: 2}]"
    assert hazard(load_board(tmp_path, BILL, rules, board="class: capacitor")) == close(4.226)


def test_duty_and_line_rules_multiply(tmp_path):
    rules = "rules: [{when: {class: resistor, clock: dormant}, multiply: 3}]"
    model = load_board(tmp_path, BILL, rules, board="duty: 0.25, dormant: 0.1, count: 2")
    assert hazard(model) == close(2 * (0.25 * 2.113 + 0.075 * 6.113))
    assert hazard(model, "board.R1") == close(2 * (0.25 + 0.075 * 3))


def test_parts_and_phases_state_facts_of_their_own():
    mission = "[{phase: a, duration: 1 h, facts: {vibration: 14 g}}, {phase: b, duration: 1 h}]"
    rules = """
    rules:
      - {name: shaken, when: {vibration: {above: 10 g}, maker: acme}, multiply: 5}
      - {name: stress, require: {voltage_stress: {at_most: 0.5}}}
    """
    facts = "facts: {Maker: Acme, applied_voltage: 28 V, rated_voltage: 50V}"
    model = build({"x": f"rate: 1 /h, {facts}", "y": "rate: 1 /h"}, "all(x, y)", mission, rules)
    assert (hazard(model, "x"), hazard(model, "y")) == (6, 2)
    assert model.warnings == (
        "<text>:11: the rule 'shaken' is not applied to x (no vibration in the phase 'b')",
    )
    result = relcore.check(model)
    assert [(each.item, each.value) for each in result.violations] == [("x", 0.56)]
    assert [each.item for each in result.unchecked] == ["y"]


def test_a_sweep_crosses_a_rules_threshold(tmp_path):
    more = """
    parameters: {t: 20 C, k: 2}
    rules:
      - {when: {class: capacitor, temperature: {above: 60 C}}, multiply: k}
      - {when: {grade: cots}, multiply: k}
    """
    model = load_board(tmp_path, BILL, more, "[{phase: a, duration: 1e6 h, temperature: t}]")
    rows = relcore.sweep(model, {"t": "60 C, 61 C", "k": "2, 3"}).as_json()["rows"]
    found = [-1000 * math.log(row["objectives"]["o"]["reliability"]) for row in rows]
    assert found == close([103 + 2010 * 2, 103 + 2010 * 3, 4246, 6399])


def test_explain_traces_a_line_through_its_factors_and_rules(tmp_path):
    bill = "Reference,Description,Part type\nC1 C2,100n,capacitor_CDR"
    rules = "rules: [{name: hot, when: {temperature: {above: 40 C}}, multiply: 2}]"
    board = "handbook: mil-hdbk-217f, method: stress, environment: SF"
    found = relcore.explain(load_board(tmp_path, bill, rules, board=board), "board.C2")
    [contribution] = found.phases[0].contributions
    *handbook, rate, rule = contribution.working
    assert math.prod(each.value for each in handbook) * 1000 == close(rate.value)
    assert (rule.name, rule.value, rule.source) == ("rule: hot", 2, "model.yaml:8")
    assert found.hazard == close(rate.value * 2e-3)
    assert found.lines[0].where.endswith("bill.csv:2")
    with pytest.raises(relcore.RelcoreError, match="unknown designator 'C22'; did you mean 'C2'"):
        relcore.explain(load_board(tmp_path, bill, board=board), "board.C22")


REQUIRED = """
rules:
  - {name: half, when: {class: capacitor}, require: {voltage_stress: {at_most: 0.5}}}
  - {name: graded, require: {grade: {not: cots}}}
"""


def test_check_lists_violations_and_what_it_could_not_check(tmp_path):
    path = board_model(tmp_path, BILL, REQUIRED)
    found = run_json("check", path, "--junit", tmp_path / "out.xml", status=1)
    assert [(v["rule"], v["item"], v["value"], v["limit"]) for v in found["violations"]] == [
        ("half", "board.C4", 0.6, 0.5),
        ("graded", "board.C4", "COTS", "cots"),
        ("graded", "board.R1", "cots", "cots"),
        ("graded", "board.R2", "cots", "cots"),
    ]
    unchecked = [(each["rule"], each["item"]) for each in found["unchecked"]]
    assert unchecked == [("half", "board.C5"), ("graded", "board.C5")]
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("skipped")) == ("8", "4", "2")
    assert "bill.csv:3" in suite.find("*/failure").text
    jsonschema.validate(yaml.safe_load(path.read_text()), relcore.model_schema())


def test_unchecked_parts_warn_but_do_not_fail(tmp_path):
    rules = "rules: [{when: {class: capacitor}, require: {voltage_stress: {at_most: 0.6}}}]"
    done = run("check", board_model(tmp_path, BILL, rules))
    assert "board.C5" in done.stdout
    assert "1 part could not be checked" in done.stderr


def test_the_report_and_the_diff_carry_requirements(tmp_path):
    model = load_board(
        tmp_path,
        BILL.replace("COTS", "cots").replace("auto", "<b>"),
        REQUIRED + "  - {require: {grade: x}}",
    )
    relcore.write_report(model, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "voltage_stress 0.6" in page and "no grade" in page and "grade &lt;b&gt;" in page
    looser = load_board(tmp_path, BILL, REQUIRED.replace("0.5", "0.7"))
    assert "voltage_stress at most 0.7" in str(relcore.diff(model, looser).as_json())


def test_a_violation_is_given_for_its_worst_phase(tmp_path):
    phases = (
        f"{{phase: {n}, duration: 1 h, temperature: {t} C}}"
        for n, t in zip("abc", (70, 90, 20), strict=True)
    )
    rules = "rules: [{when: {designator: R2}, require: {temperature: {below: 333.15 K}}}]"
    [found] = relcore.check(load_board(tmp_path, BILL, rules, f"[{', '.join(phases)}]")).violations
    assert (found.item, found.phase, found.value, found.limit, found.unit) == (
        "board.R2",
        "b",
        90,
        60,
        "C",
    )


def test_a_cell_that_is_no_amount_is_unchecked_and_quoted(tmp_path):
    bill = "Reference,FIT,Height\nR1,1,3 mm\nR2,1,tall\nR3,1,3\nR4,1,0.2 m"
    result = relcore.check(
        load_board(tmp_path, bill, "rules: [{name: h, require: {height: {below: 5 mm}}}]")
    )
    assert violated(result) == [("R4", "h")]
    assert [each.reason for each in result.unchecked] == [
        "height 'tall' is not an amount in m",
        "height '3' is not an amount in m",
    ]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (
            "when: {colour: red}, multiply: 2",
            "unknown fact 'colour'.*no part, phase, bill or plugin",
        ),
        ("require: {grde: auto}", "unknown fact 'grde'; did you mean 'grade'"),
        ("when: {power_stress: {above: 0.5}}, multiply: 2", "no part, phase or bill gives it"),
        ("when: {temperature: {above: 60}}, multiply: 2", "give it a unit: C or K"),
        ("when: {temperature: 60 C}, multiply: 2", "is a number: compare it"),
        ("when: {rated_voltage: {above: 5}}, multiply: 2", "must be a voltage"),
        ("when: {temperature: {over: 60 C}}, multiply: 2", "unknown key 'over'"),
        ("when: {class: {above: 1}}, multiply: 2", "is a name"),
        ("require: {grade: auto}, multiply: 2", "exactly one of: multiply, require"),
        ("when: {grade: auto}", "exactly one of: multiply, require"),
        ("when: {mode: open}, require: {grade: auto}", "scales none"),
        ("require: {mass: {at_most: {temperature: {9 C: 1 g, 5 C: 2 g}}}}", "temperature rising"),
    ],
)
def test_a_wrong_rule_names_its_line(rule, cause, tmp_path):
    with pytest.raises(relcore.RelcoreError, match=f"model.yaml:9: .*{cause}"):
        load_board(tmp_path, BILL, f"rules:\n  - {{{rule}}}")


def test_an_unknown_environment_names_its_phase(tmp_path):
    mission = "[{phase: a, duration: 1 h, environment: orbit}]"
    with pytest.raises(relcore.RelcoreError, match=r"model.yaml:2: .*unknown environment 'orbit'"):
        load_board(
            tmp_path, "Reference,Value\nR1,1k", mission=mission, board="handbook: mil-hdbk-217f"
        )


def test_a_stress_above_its_rating_names_its_row(tmp_path):
    bill = "Reference,Value,Applied voltage,Rated voltage\nC1,1n,5 V,9 V\nC2,1n,28 V,25 V"
    with pytest.raises(relcore.RelcoreError, match=r"bill.csv:3: .*above the rating"):
        load_board(tmp_path, bill, board="handbook: mil-hdbk-217f, environment: SF, method: stress")
    assert any(
        "bill.csv:3" in x and "above the rating" in x for x in load_board(tmp_path, bill).warnings
    )


def test_a_rule_that_could_not_be_applied_says_so(tmp_path):
    rules = "rules: [{name: hard, when: {voltage_stress: {above: 0.5}}, multiply: 2}]"
    [warning] = load_board(tmp_path, BILL, rules).warnings
    assert "'hard' is not applied to board.C5" in warning and "nor to 2 more" in warning


COMPARE = {
    "above": operator.gt,
    "below": operator.lt,
    "at_least": operator.ge,
    "at_most": operator.le,
}
LEVELS = st.integers(1, 3)
TESTS = st.tuples(st.sampled_from(["x", "temperature"]), st.sampled_from(list(COMPARE)), LEVELS)
ROWS = st.lists(st.tuples(st.sampled_from("CR"), st.none() | LEVELS), min_size=1, max_size=4)
RULES = st.lists(
    st.tuples(st.sampled_from(["capacitor", "resistor"]), TESTS, TESTS), min_size=1, max_size=3
)
PHASES = st.lists(st.none() | LEVELS, max_size=2)


def by_hand(rows, rules, phases, compare):
    """One line, one phase and one rule at a time."""
    total, broken, open_ = 0, set(), set()
    for row, (letter, x) in enumerate(rows):
        for temperature in phases:
            facts, rate = {"x": x, "temperature": temperature}, row + 1
            for number, (kind, *tests) in enumerate(rules):
                when, met = (
                    None if facts[f] is None else compare[c](facts[f], n) for f, c, n in tests
                )
                if kind[0].upper() == letter and when is not False:
                    rate *= number + 2 if when else 1
                    if met is not True:
                        (broken if when and met is False else open_).add(
                            (f"{letter}{row + 1}", f"r{number}")
                        )
            total += rate
    return total, sorted(broken), sorted(open_ - broken)


def agree(folder, compare):
    @settings(max_examples=60, report_multiple_bugs=False, phases=[Phase.generate])
    @given(ROWS, RULES, PHASES)
    def agrees(rows, rules, phases):
        rows, phases = [*rows, ("C", 2)], [*phases, 2]
        bill = "".join(f"\n{k}{i + 1},{1000 * (i + 1)},{x or ''}" for i, (k, x) in enumerate(rows))
        mission = [
            {"phase": f"p{i}", "duration": "1e6 h"} | ({"temperature": f"{t} C"} if t else {})
            for i, t in enumerate(phases)
        ]
        written = []
        for number, (kind, *tests) in enumerate(rules):
            when, require = ({f: {c: n if f == "x" else f"{n} C"}} for f, c, n in tests)
            written.append({"when": {"class": kind, **when}, "multiply": number + 2})
            written.append(
                {"name": f"r{number}", "when": {"class": kind, **when}, "require": require}
            )
        # A new name for each bill, since bills are kept by their time and size.
        place = folder / str(len(list(folder.iterdir())))
        place.mkdir()
        model = load_board(place, "Reference,FIT,X" + bill, f"rules: {written}", mission)
        result = relcore.check(model)
        unchecked = sorted(
            (each.item.removeprefix("board."), each.rule) for each in result.unchecked
        )
        total, broken, open_ = by_hand(rows, rules, phases, compare)
        assert (hazard(model), violated(result), unchecked) == (close(total), broken, open_)

    agrees()


def test_the_engine_agrees_with_rules_applied_one_at_a_time(tmp_path):
    agree(tmp_path, COMPARE)


def test_that_comparison_catches_a_limit_taken_the_wrong_way(tmp_path):
    with pytest.raises(AssertionError):
        agree(tmp_path, COMPARE | {"at_most": operator.lt})


AMOUNTS = st.text("0123456789.,/-+eE %°kKmMuµnRVWCFh*", max_size=9) | st.text(max_size=9)


@settings(max_examples=150)
@given(AMOUNTS, AMOUNTS)
def test_any_text_as_a_fact_or_a_limit_gives_an_answer_or_a_clear_error(fact, limit):
    rules = [{"require": {"x": {"at_most": limit}}}, {"require": {"x": limit}}]
    part = {"rate": "1 FIT", "facts": {"x": fact}}
    text = {"relcore": 1, "mission": "1 h", "parts": {"a": part}, "rules": rules}
    with contextlib.suppress(relcore.RelcoreError):
        result = relcore.check(
            relcore.loads(yaml.safe_dump(text | {"objectives": {"o": {"needs": "a"}}}))
        )
        counts = result.as_json()["rules"]
        assert [each["met"] + each["violated"] + each["unchecked"] for each in counts] == [1, 1]

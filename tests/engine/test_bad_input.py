"""Each mistake, made in an otherwise good model, gives its line and its cause."""

import contextlib

import pytest
from engine.building import build, each
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, run

import relcore

GOOD = """\
relcore: 1
parameters:
  life: 2e6 h
mission:
  - {phase: cruise, duration: 10000 h}
rules:
  - {name: warm, when: {part: pump}, multiply: 2}
parts:
  pump: {mtbf: life}
  valve: {rate: 2000 FIT, modes: {leaks: 0.25, stuck: 0.75}}
blocks:
  leg: all(pump, no(valve.stuck))
objectives:
  fed:
    needs: any(2 * leg)
"""
LEG = 0.9900498337491681 * (1 - 0.75 * 0.019801326693244747)  # exp(-0.01), and 1 - exp(-0.02)
ANSWER = 1 - (1 - LEG) ** 2

MISTAKES = [
    ("relcore: 1", "relcore: 2", 1, "the format version is 2"),
    ("relcore: 1", "name: x", 1, "not a relcore model"),
    ("blocks:", "block:", 11, "did you mean 'blocks'"),
    ("mtbf: life", "mtbf: life, cuont: 2", 9, "did you mean 'count'"),
    ("mtbf: life", "mtbf: lfie", 9, "did you mean 'life'"),
    ("mtbf: life", "mtbf: 1 / life", 9, "must be a time, not a rate"),
    ("mtbf: life", "mtbf: life + 1", 9, "cannot add or subtract"),
    ("mtbf: life", "mtbf: exp(life)", 9, "must be a plain number"),
    ("mtbf: life", "mtbf: 0 h", 9, "above 0"),
    ("mtbf: life", "mtbf: life / 0", 9, "finite"),
    ("mtbf: life", "mtbf: life, rate: 1 FIT", 9, "both rate and mtbf"),
    ("mtbf: life", "mtbf: life, count: 1.5", 9, "whole number"),
    ("mtbf: life", "mtbf: life, phase: cruise", 9, "nothing in it fails on demand"),
    ("mtbf: life", "mtbf: life, shared: yes", 9, "true or false"),
    ("mtbf: life", "rate: 1e-6, clock: cycles", 9, "say how many"),
    ("mtbf: life", "probability: 80085", 9, "from 0 to 1, not 80085"),
    ("mtbf: life", "probability: 0.1, phase: cruse", 9, "did you mean 'cruise'"),
    ("mtbf: life", "model: wiebull", 9, "did you mean 'weibull'"),
    ("mtbf: life", "model: weibull, shape: 2", 9, "needs the key 'scale'"),
    ("2e6 h", "2 /d\n  d: 0.1", 3, "could be the unit or the parameter"),
    ("2000 FIT", "2000", 10, "give it a unit"),
    ("2000 FIT", "1e-7 /bit/day", 10, "per bit and day as `/d`"),
    ("2000 FIT", "-2 FIT", 10, "at least 0"),
    ("2000 FIT", "2,000 FIT", 10, "numbers take no commas"),
    ("2000 FIT", "2000 FIST", 10, "unknown unit 'FIST'; times take"),
    ("2e6 h", "2,000,000 h", 3, "no thousands separator"),
    ("2e6 h", "2 000 000 h", 3, "no thousands separator"),
    ("2e6 h", "2 * life", 3, "life -> life"),
    ("2e6 h", "__import__('os')", 3, "unknown function"),
    ("2e6 h", "!!python/object/apply:os.getpid []", 3, "tags"),
    ("2e6 h", "{lognormal: {median: 1 h}}", 3, "needs one of"),
    ("0.75", "0.7", 10, "add up to 1, not 0.95"),
    ("  valve:", "  pump:", 10, "given twice; first on line 9"),
    ("  leg:", "  pump:", 12, "also used on line 9"),
    ("  leg:", "\tleg:", 12, "spaces, not tabs"),
    ("all(pump,", "all(pump, pump,", 12, "appears twice"),
    ("all(pump,", "all(pump[2], 2 * pump,", 12, "pump[2] appears twice"),
    ("all(pump,", "all(leg,", 12, "leg -> leg"),
    ("all(pump,", "all(pmup,", 12, "did you mean 'pump'"),
    ("no(valve.stuck)", "valve.stuck", 12, "write no(valve.stuck)"),
    ("no(valve.stuck)", "no(valve.stuk)", 12, "did you mean 'stuck'"),
    ("no(valve.stuck)", "not(valve)", 12, "belongs in `fails_when`"),
    ("no(valve.stuck)", "quad(valve)", 12, "modes open, short"),
    ("any(2 * leg)", "2 * leg", 15, "need a gate"),
    ("any(2 * leg)", "any(2 * leg", 15, "should follow"),
    ("any(2 * leg)", "at_least(3, 2 * leg)", 15, "3 of only 2"),
    ("any(2 * leg)", "standby(2 * leg, swich=1)", 15, "did you mean 'switch'"),
    ("any(2 * leg)", "any(1e9 * leg)", 15, "from 1 to 100000"),
    ("any(2 * leg)", "standby(302 * leg)", 15, "300 of them spares"),
    ("any(2 * leg)", "(" * 100_000, 15, "limit of 10,000 levels"),
    ("any(2 * leg)", "[" * 100_000, 15, "limit of 50 levels"),
    ("\n    needs: any(2 * leg)", " {needs: any(leg, pump)}", 14, "quote the expression"),
    ("\n    needs: any(2 * leg)", " {needs: leg[1]}", 14, "quote the expression"),
    (
        "blocks:",
        "blocks:\n  a: all(99999 * leg)\n  b: all(99999 * a)\n  c: all(999 * b)",
        14,
        "limit of 1,000,000,000,000",
    ),
    ("blocks:", "common_causes: {g: {members: 2 * pump, mgl: 0.1}}\nblocks:", 11, "no objective"),
]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"), MISTAKES, ids=[m[1][:30] for m in MISTAKES]
)
def test_a_mistake_names_its_line_and_cause(old, new, line, cause):
    assert GOOD.count(old) == 1
    with pytest.raises(relcore.RelcoreError) as caught:
        relcore.loads(GOOD.replace(old, new))
    assert cause in caught.value.cause
    assert caught.value.where.line == line


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("parts:", "parts:\n  spare: {rate: 1 FIT}", "9: the part 'spare' is unused"),
        ("parameters:", "parameters:\n  k: 2", "3: the parameter 'k' is unused"),
        ("part: pump", "part: pmup", "matches nothing; unknown part 'pmup'; did you mean 'pump'?"),
        ("part: pump", "part: [pump, vlave]", "did you mean 'valve'?"),
        ("any(2 * leg)", "any(2 * leg, leg)", "'leg' is used both bare and copied"),
        ("any(2 * leg)", "any(2 * leg, pump)", "`shared: true` makes them one"),
        ("mtbf: life", "mtbf: life, duty: 0.5", "changes nothing"),
    ],
)
def test_what_is_probably_a_slip_is_a_warning(old, new, warning):
    assert not relcore.loads(GOOD).warnings
    (found,) = relcore.loads(GOOD.replace(old, new)).warnings
    assert warning in found


def reliability(model):
    return relcore.predict(model).objectives["fed"].reliability


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(("10000 h", s) for s in ["10000h", "10000 hours", "1E4 Hrs", "10_000 h", "6e5 min"]),
        *(("10000 h", s) for s in ["10000\u00a0h", "(2 + 8) * 1000 h", "life / 200", "10^4 * 1 h"]),
        *(("2000 FIT", s) for s in ["2000 fit", "2e-6 per hour", "2e-6/h", "2 FPMH", "2e-6 h^-1"]),
        *(
            ("2000 FIT", s)
            for s in ["2 per million hours", "2 / 1e6 h", "4 / life", "2e\u22126 /hr"]
        ),
        ("2000 FIT", "0.2 % / 1000 h"),
        ("2000 FIT", "2 failures per 1e6 hours"),
        ("0.25", "25 %"),
        *(("pump", name) for name in ["pompe_à_eau", "main pump", "fuel-pump", "off", "0603", "h"]),
        *(("pump", name) for name in ["<script>", "=1+1", "pe\u0301"]),
        ("stuck", "fail-closed"),
        ("relcore: 1", "---\nrelcore: 1"),
        ("{mtbf: life}", "{<<: &common {count: 1}, mtbf: life}"),
    ],
)
def test_input_as_it_is_typed(old, new):
    assert reliability(relcore.loads(GOOD.replace(old, new))) == close(ANSWER)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_they_are_saved(tmp_path, encoding, newline):
    path = tmp_path / "m.yaml"
    path.write_text(GOOD.replace("pump", "pompé"), encoding=encoding, newline=newline)
    model = relcore.load(path)
    assert (reliability(model), next(iter(model.parts))) == (close(ANSWER), "pompé")


def test_aliases_cannot_blow_up():
    lines = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 10)}]" for i in range(1, 12)]
    with pytest.raises(relcore.RelcoreError, match="aliases expanded"):
        relcore.loads("a0: &a0 x\n" + "\n".join(lines))


def test_unlike_members_of_a_common_cause():
    more = "common_causes: {g: {members: [a, b], beta_factor: 0.1}}"
    with pytest.raises(relcore.RelcoreError, match="must be alike"):
        relcore.predict(build({"a": "rate: 1 /h", "b": "rate: 2 /h"}, "any(a, b)", more=more))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gone.yaml"], "gone.yaml: cannot read it"),
        (["."], "cannot read it"),
        (["example:0so"], "did you mean 'oso'"),
        (["m.yaml", "--set", "life=5"], "--set life=5: life must be a time"),
        (["m.yaml", "--set", "lfie=5 h"], "did you mean 'life'"),
        (["m.yaml", "--set", "life"], "NAME=VALUE"),
        (["m.yaml", "--at", "5"], "--at must be a time"),
        (["m.yaml", "--objective", "fde"], "did you mean 'fed'"),
    ],
)
def test_the_command_exits_with_2(tmp_path, arguments, message):
    (tmp_path / "m.yaml").write_text(GOOD)
    done = run("predict", *arguments, "--json", cwd=tmp_path, status=2)
    assert (done.stdout, message in done.stderr) == ("", True), done.stderr


WORDS = "a b q all any at_least no not at standby quad exp log h FIT per need dormant tied true"
TOKENS = st.sampled_from([*WORDS.split(), *"()()[],,.*/+-^=%'\" 012", "**", "1e400", ".open", "é"])
EXPRESSIONS = st.lists(TOKENS, max_size=12).map("".join) | st.lists(TOKENS, max_size=12).map(
    " ".join
)


@settings(max_examples=500)
@given(EXPRESSIONS | st.text(max_size=10), st.sampled_from(["", "all(", "quad(", "standby(a, "]))
def test_fuzzed_expressions_are_read_or_refused(text, opening):
    with contextlib.suppress(relcore.RelcoreError):
        assert relcore.parse_quantity(text, relcore.Hours) >= 0
    logic = "'" + (opening + text + ")" * bool(opening)).replace("'", "''") + "'"
    with contextlib.suppress(relcore.RelcoreError):
        parts = each("a b", "rate: 1 /h, modes: {open: 0.5, short: 0.5}")
        model = build(parts, logic, more="parameters: {q: 1}")
        assert 0 <= relcore.predict(model).objectives["o"].reliability <= 1


@settings(max_examples=400)
@given(
    st.integers(0, len(GOOD)), st.integers(0, 12), TOKENS | st.sampled_from(list("{}:&*!|>#?\n\0"))
)
def test_a_damaged_model_is_read_or_refused(start, length, text):
    with contextlib.suppress(relcore.RelcoreError):
        result = relcore.predict(relcore.loads(GOOD[:start] + text + GOOD[start + length :]))
        assert all(0 <= each.reliability <= 1 for each in result.objectives.values())


ARITHMETIC = st.recursive(
    st.integers(1, 9).map(str),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        inner.map("({}) / 4".format),
        st.sampled_from(["2 ** 3 ** 2", "2 ** -1", "-2 ** 2"]),
    ),
    max_leaves=8,
)


@given(ARITHMETIC)
def test_arithmetic_agrees_with_python(text):
    assert relcore.parse_quantity(text, relcore.Number) == pytest.approx(eval(text))

"""Galileo files: Storm's answers, writing, and bad input."""

import contextlib
import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, run_json, shared

import relcore
from relcore.solve.dynamic._compile import Compiler

TREES = shared("dynamic-trees")
with (TREES / "answers.tsv").open(encoding="utf-8") as table:
    ANSWERS = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
# The table's figure is from Storm's symmetry reduction, which is wrong on this tree too. This is
# what Storm 2.0.0 gives without it.
ANSWERS["virtual-satellite/MAS.dft"]["unreliability"] = "0.030688614144727455"


def solve(path, at, **options):
    (found,) = relcore.predict(relcore.load(path), at=float(at), **options).objectives.values()
    return found


@pytest.mark.parametrize("name", ANSWERS)
def test_known_answers(name):
    row = ANSWERS[name]
    found = solve(TREES / name, row["mission_time"], mttf=True)
    assert (found.method, found.mttf_interval) == ("exact", None)
    bounds = tuple(float(row[key]) for key in ("unreliability", "unreliability_max") if row[key])
    assert found.unreliability_bounds == (close(bounds, 1e-6) if len(bounds) == 2 else None)
    for key, value, exact in (
        ("unreliability", found.unreliability, bounds[-1] if bounds else None),
        ("mttf", found.mttf, float(row["mttf"]) if row["mttf"] else None),
    ):
        if exact is None:
            mean, error = map(float, row[f"sampled_{key}"].split("+-"))
            assert abs(value - mean) < 3 * error
        else:
            assert value == close(exact, 1e-6)


@pytest.mark.parametrize(
    "name",
    ["dftcalc/ftpp_two_triads.dft", "virtual-satellite/memory2WithFDEP.dft", "dftcalc/cas.dft"],
)
def test_the_reductions_change_nothing(name, monkeypatch):
    reduced = solve(TREES / name, 1)
    monkeypatch.setattr(Compiler.machine, "__defaults__", (False,))
    assert solve(TREES / name, 1).unreliability == close(reduced.unreliability)


@pytest.mark.parametrize("name", [name for name in ANSWERS if "large" not in name][::2])
def test_a_tree_that_is_written_reads_the_same(name, tmp_path):
    relcore.convert(relcore.load(TREES / name), tmp_path / "copy.dft")
    at = ANSWERS[name]["mission_time"]
    expected = solve(TREES / name, at).unreliability
    assert solve(tmp_path / "copy.dft", at).unreliability == close(expected, 1e-7)


MODEL = """\
relcore: 1
mission: 1 h
parts: {a: {rate: 1 /h}, b: {terms: [{rate: 2 /h}, {probability: 0.1}]}, s: {rate: 0.5 /h}}
blocks: {pool: "standby(4 * a, need=2, dormant=0.2)"}
triggers: [{when: s, fails: ["a[4]"]}]
objectives: {o: {fails_when: "any(pool, in_order(s, b))"}}
"""


def test_a_model_is_written_or_refused(tmp_path):
    model, path = relcore.loads(MODEL), tmp_path / "model.dft"
    assert relcore.convert(model, path).format == "galileo"
    assert solve(path, 1).unreliability == close(
        relcore.predict(model).objectives["o"].unreliability
    )
    for old, new, cause in [
        ("dormant=0.2", "switch=0.9", "a `switch`"),
        ("rate: 1 /h", "rate: 1 /h, scrub: 1 h", "recovery or scrubbing"),
        ("rate: 1 /h", "model: weibull, shape: 2, scale: 1 h", "a rate that changes"),
    ]:
        with pytest.raises(relcore.RelcoreError, match=f"cannot hold {cause}"):
            relcore.convert(relcore.loads(MODEL.replace(old, new)), path)


GOOD = """\
toplevel "T";
"T" and "G" "B";
"G" wsp "A" "S";
"A" lambda=1;
"B" lambda=2;
S lambda=3 dorm=0.5;
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('toplevel "T";', "", "1: the tree needs a line such as"),
        ('"G" "B";', '"G" "C";', "2: unknown event or gate 'C'"),
        (" and ", " 2of3 ", "2: 'T' is 2of3, but has 2 inputs"),
        (" and ", " nd ", "2: in 'T': unknown gate 'nd'; did you mean 'and'"),
        (" and ", " 2insp1 ", "2: 'T' is an inspection"),
        ('"A" "S";', '"A" "T";', "[23]: the gate '.' depends on itself"),
        ('"A" "S";', '"A" "S"', "4: lambda= is no input of 'G'; is a `;` missing"),
        ('"A" "S";', '"A" "S;', "3: a quoted name is not closed"),
        ('"A" "S";', '"A" "S" "S";', "3: 'S' appears twice"),
        ('"B" lambda=2', '"B" csp "S" "A"', "3: 'G' can never claim its spare 'S'"),
        ('"B" lambda=2', '"A" lambda=2', "5: 'A' is also defined on line 4"),
        ("=2", "=2,5", "5: lambda must be a number"),
        ("=2", "=-2", "5: lambda must be from 0"),
        ("=2", "=2 repair=0.1", "5: 'B' has repair"),
        ("=2", "=2 phases=1.5", "5: in 'B': phases must be a whole number"),
        ("0.5;", "0.5", "6: the statement about 'S' does not end in `;`"),
    ],
)
def test_a_malformed_file_gives_its_line(old, new, message, tmp_path):
    (tmp_path / "bad.dft").write_text(GOOD.replace(old, new))
    with pytest.raises(relcore.RelcoreError, match=f"bad.dft:{message}"):
        relcore.load(tmp_path / "bad.dft")


NAMES = st.sampled_from(["T", "G", "A", "B", "S"])
KINDS = ["fdep", "seq", "mutex", "pand", "por", "csp", "pdep=0.5", "vot2", "lambda=0", "prob=1"]
STATEMENTS = st.builds("X {} {} {};".format, st.sampled_from(KINDS), NAMES, NAMES)
SCRAPS = st.sampled_from([*KINDS, *'";=/\n\0 ', "/*", "//", "1e999", "phases=3", "toplevel"])
DAMAGED = st.builds(
    lambda place, cut, scrap: GOOD[:place] + scrap + GOOD[place + cut :],
    st.integers(0, len(GOOD)),
    st.integers(0, 4),
    SCRAPS | st.text(max_size=3),
)


@settings(max_examples=200)
@given(DAMAGED | STATEMENTS.map(GOOD.__add__))
def test_any_text_is_solved_or_refused(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzzed.dft"
    path.write_text(text, "utf-8", "replace")
    with contextlib.suppress(relcore.RelcoreError):
        assert 0 <= solve(path, 1).unreliability <= 1


@pytest.mark.parametrize(
    ("gates", "bounds"),
    [
        ("T pand A B;", (0, 0.1)),
        ("T por A B;", (0.4, 0.5)),
        ("T or G N; G wsp A S; H wsp B S; N and H Z;", (0, 0.1)),
        ("T pand X Y; F pdep=0.5 A X; G pdep=0.5 A Y;", (0, 0.125)),
    ],
)
def test_events_that_fail_at_the_start_do_so_in_any_order(tmp_path, gates, bounds):
    never = "".join(f"{name} lambda=0;" for name in "SXYZ")
    path = tmp_path / "start.dft"
    path.write_text(f"toplevel T; {gates} A prob=0.5; B prob=0.2; {never}", encoding="utf-8")
    assert solve(path, 1).unreliability_bounds == pytest.approx(bounds, abs=1e-12)


def test_a_spare_that_cannot_fail_keeps_its_gate_alive(tmp_path):
    """Storm 2.0.0 gives 0.0133, though X must fail for T to. The figure is from a plain chain."""
    events = "".join(f"{name} lambda=1;" for name in "ABSY") + "X lambda=1e-6;"
    path = tmp_path / "safe.dft"
    gates = "T and G H; G wsp A S P; H wsp B S; P pand X Y;"
    path.write_text(f"toplevel T; {gates} {events}", encoding="utf-8")
    assert solve(path, 1).unreliability == close(6.674212219216456e-08)


def test_the_mission_time_of_a_tree_needs_no_unit(tmp_path):
    path = tmp_path / "one.dft"
    path.write_text("toplevel A; A lambda=0.25;", encoding="utf-8")
    assert run_json("predict", "--at", "4", str(path))["hours"] == 4

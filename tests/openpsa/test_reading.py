import itertools
import math

import pytest
from openpsa.mef import (
    TIME,
    events,
    failure,
    gate,
    group,
    parameter,
    scram,
    scram_failures,
    scram_file,
    six_digits,
    tag,
    write,
)
from support import close

import relcore

CHANCES = {"a": 0.1, "b": 0.25, "c": 0.6}


@pytest.fixture
def file(tmp_path):
    return lambda *lines: write(tmp_path / "tree.xml", *lines)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (tag("and", "a", "b", "c"), lambda a, b, c: a and b and c),
        (tag("or", "a", tag("and", "b", "c")), lambda a, b, c: a or (b and c)),
        (tag("nand", "a", "b"), lambda a, b, c: not (a and b)),
        (tag("nor", "a", "b", "c"), lambda a, b, c: not (a or b or c)),
        (tag("xor", "a", "b", "c"), lambda a, b, c: (a + b + c) % 2),
        (tag("xor", tag("or", "a", "b"), tag("or", "a", "c")), lambda a, b, c: (a | b) != (a | c)),
        (tag("iff", "a", "b"), lambda a, b, c: a == b),
        (tag("iff", "a", "b", "c"), lambda a, b, c: (a == b) == c),
        (tag("imply", "a", "b"), lambda a, b, c: b or not a),
        (tag("atleast", "a", "b", tag("not", "c"), min=2), lambda a, b, c: a + b + (not c) >= 2),
        (tag("cardinality", "a", "b", "c", min=1, max=2), lambda a, b, c: 1 <= a + b + c <= 2),
        (tag("cardinality", "a", "b", "c", min=0, max=0), lambda a, b, c: a + b + c == 0),
        (tag("and", "a", tag("not", "a")), lambda a, b, c: False),
        (tag("or", "a", tag("constant", value="true")), lambda a, b, c: True),
        ("a", lambda a, b, c: a),
        (tag("not", "a"), lambda a, b, c: not a),
    ],
)
def test_connectives(file, tmp_path, formula, truth):
    expected = sum(
        math.prod(p if on else 1 - p for p, on in zip(CHANCES.values(), state, strict=True))
        for state in itertools.product([False, True], repeat=3)
        if truth(*state)
    )
    path = file(gate("top", formula), events(**CHANCES))
    assert failure(path) == close(expected)
    for name in ("again.xml", "again.yaml"):
        relcore.convert(relcore.load(path), tmp_path / name)
        assert failure(tmp_path / name) == close(expected)


def test_deep_nesting_neither_overflows_nor_doubles(file):
    formula = "<xor>" * 1500 + '<event name="a"/>' + '<event name="b"/></xor>' * 1500
    assert failure(file(gate("top", formula), events(**CHANCES))) == close(0.1)
    chance = "<neg>" * 5000 + '<float value="0.3"/>' + "</neg>" * 5000
    assert failure(file(gate("top", "a"), events(a=chance))) == close(0.3)


def test_a_chain_of_5000_gates(file):
    gates = [gate(f"g{n}", tag("or", f"e{n}", f"g{n + 1}")) for n in range(4999)]
    path = file(*gates, gate("g4999", "e4999"), events(**{f"e{n}": 1e-6 for n in range(5000)}))
    assert failure(path) == close(4.98752329485e-3)


def test_a_repeat_in_an_and_counts_once_with_a_warning(file):
    path = file(gate("top", tag("and", "a", "a")), events(a=0.1))
    assert failure(path) == close(0.1)
    assert relcore.load(path).warnings == (
        f"{path}:3: 'a' appears twice in the <and> of the gate 'top', and counts once",
    )


def test_house_events_and_parameters_can_be_set(file):
    path = file(
        gate("top", tag("or", "a", tag("and", "b", "on"), "unset")),
        tag("define-house-event", tag("constant", value="true"), name="on"),
        tag("define-house-event", name="unset"),
        events(a=tag("exponential", parameter("rate"), TIME), b=0.5),
        parameter("rate", 1e-5, unit="hours-1"),
    )
    assert failure(path) == close(1 - 0.5 * math.exp(-0.0876))
    assert failure(path, {"on": "false", "rate": "1000 FIT"}, at="1 d") == close(
        -math.expm1(-24e-6)
    )
    assert failure(path, {"on": False, "rate": 1e-20}) == close(8.76e-17)
    with pytest.raises(relcore.RelcoreError, match="rate must be a rate, not a time"):
        relcore.load(path, {"rate": "3 h"})
    with pytest.raises(relcore.RelcoreError, match="did you mean 'rate'"):
        relcore.load(path, {"rat": 1})


def test_a_unit_that_is_not_converted_draws_a_warning(file):
    path = file(gate("top", "a"), events(a=parameter("p")), parameter("p", 0.1, unit="fit"))
    assert "used as it stands" in relcore.load(path).warnings[0]


def test_private_names_belong_to_their_containers(file):
    def train(name, chance):
        inside = gate("fails", tag("or", "pump", "power")), events(pump=chance)
        return tag("define-component", *inside, name=name, role="private")

    top = gate("top", tag("and", "A.fails", "tree.B.fails"))
    path = file(top, train("A", 0.1), train("B", 0.2), events(power=0.5, pump=0.9))
    assert failure(path) == close(0.51)
    found = relcore.cut_sets(relcore.load(path)).objectives["top"].cut_sets
    assert [each.events for each in found] == [("power",), ("tree.A.pump", "tree.B.pump")]


def test_several_files_and_includes(tmp_path):
    logic = write(tmp_path / "logic.xml", gate("top", tag("and", "a", "sub")))
    data = write(tmp_path / "data.xml", gate("sub", "b"), events(a=0.1, b=0.2), tree="other")
    whole = tmp_path / "whole.xml"
    includes = (tag("include", file=name) for name in ("logic.xml", "data.xml", "whole.xml"))
    whole.write_text(tag("opsa-mef", *includes))
    for source in ([logic, data], [data, logic], whole):
        found = relcore.predict(relcore.load(source)).objectives
        assert {name: each.unreliability for name, each in found.items()} == close(
            {"top": 0.02, "sub": 0.2}
        )


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8"), ("koi8-r", "koi8-r")],
)
def test_encodings(tmp_path, declared, saved):
    name = "\u043d\u0430\u0441\u043e\u0441"
    path = write(tmp_path / "tree.xml", gate("top", name), events(**{name: 0.1}))
    text = f'\n<?xml version="1.0" encoding="{declared}"?>\n{path.read_text("utf-8")}'
    path.write_bytes(text.replace("\n", "\r\n").encode(saved))
    assert list(relcore.load(path).parts) == [name]


def holds(condition):
    return tag("ite", condition, 0.75, 0.25)


TRUE, FALSE = tag("bool", value="true"), tag("bool", value="false")
FULL_TEST = (1e-3, 2e-3, 0.05, 120, 40, 0.01, 20)
EXPRESSIONS = [
    *(tag(f, 0.3) for f in ["abs", "sqrt", "tan", "sinh", "tanh"]),
    # SCRAM judges these by their whole range, which must lie within that of a probability.
    *(tag("div", tag("add", 4, tag(f, 0.3)), 10) for f in ["sin", "cos", "asin", "acos", "atan"]),
    *(tag("div", tag(f, 1.5), 10) for f in ["exp", "log", "log10", "cosh", "ceil", "floor"]),
    *(tag(f, 0.5, 0.2, 0.1) for f in ["add", "sub", "mul", "min", "max", "mean"]),
    *(holds(tag(f, 1, x)) for f in ["eq", "df", "lt", "gt", "leq", "geq"] for x in (1, 2)),
    *(holds(tag(f, TRUE, FALSE)) for f in ["and", "or"]),
    holds(tag("not", TRUE)),
    tag("pow", 0.3, tag("int", value=3)),
    tag("div", tag("mod", 17, 5), tag("pi"), tag("neg", -2)),
    tag("switch", tag("case", FALSE, 0.1), tag("case", TRUE, 0.2), tag("case", TRUE, 0.3), 0.4),
    tag("exponential", 1e-4, TIME),
    tag("exponential", 1e-4, 24),
    tag("GLM", 0.1, 1e-3, 2e-3, TIME),
    tag("Weibull", 3000, 2, 0, TIME),
    tag("Weibull", 3000, 0.7, 100, TIME),
    *(tag("periodic-test", 1e-3, 120, first, TIME) for first in (0, 40, 5000)),
    *(tag("periodic-test", 1e-3, repair, 120, 30, TIME) for repair in (1e-3, 0.05)),
    *(
        tag("periodic-test", *FULL_TEST, x, 0.9, 0.02, t)
        for x in (TRUE, FALSE)
        for t in (30, 1010, 1100)
    ),
    tag("uniform-deviate", 0.1, 0.4),
    tag("normal-deviate", 0.3, 0.02),
    tag("lognormal-deviate", 1e-3, 3, 0.95),
    tag("lognormal-deviate", 1e-3, 3, 0.99),
    tag("lognormal-deviate", -7, 0.5),
    tag("gamma-deviate", 3, 0.01),
    tag("beta-deviate", 2, 30),
    tag("histogram", 0.1, tag("bin", 0.2, 3), tag("bin", 0.25, 0), tag("bin", 0.6, 1)),
]


def a_tree_for_each(file, expressions):
    return file(
        *(gate(f"g{n}", f"e{n}") + events(**{f"e{n}": x}) for n, x in enumerate(expressions))
    )


def test_every_expression_agrees_with_scram_and_survives_conversion(file, tmp_path):
    path = a_tree_for_each(file, EXPRESSIONS)
    model = relcore.load(path)
    relcore.convert(model, tmp_path / "again.xml")
    relcore.convert(model, tmp_path / "again.yaml")
    for at, source in [(1000, path), (1000, "again.xml"), (8760, "again.yaml")]:
        found = relcore.predict(relcore.load(tmp_path / source), at=at).objectives
        expected = scram_failures(path, "--mission-time", at)
        assert {name: each.unreliability for name, each in found.items()} == six_digits(expected)


def test_deviates_spread_as_in_scram_and_survive_conversion(file, tmp_path):
    path = a_tree_for_each(file, EXPRESSIONS[-8:])
    report = scram(path, "--uncertainty", "true", "--num-trials", 100_000, "--seed", 1)
    expected = {
        each.get("name"): float(each.find("standard-deviation").get("value"))
        for each in report.iter("measure")
    }
    warnings = relcore.convert(relcore.load(path), tmp_path / "again.yaml").warnings
    assert warnings[1:] == ("a model file has no <histogram>, so frozen at their values: e7",)
    for source, frozen in [(path, {}), (tmp_path / "again.yaml", {"g7": 0})]:
        found = relcore.uncertainty(relcore.load(source), samples=20_000).objectives
        spreads = {name: round(each.standard_deviation, 12) for name, each in found.items()}
        assert spreads == close(expected | frozen, rel=0.03)


def test_a_parameter_is_drawn_once_for_all_its_events(file):
    shared = parameter("p", tag("uniform-deviate", 0, 1))
    path = file(
        gate("top", tag("and", "a", "b")), events(a=parameter("p"), b=parameter("p")), shared
    )
    assert relcore.uncertainty(relcore.load(path)).objectives["top"].mean == close(1 / 3, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "factors"),
    [
        ("beta-factor", {4: 0.2}),
        ("MGL", {2: 0.2, 3: 0.3, 4: 0.4}),
        ("MGL", {2: 0.2, 3: 0.3}),
        ("alpha-factor", {1: 0.8, 2: 0.1, 3: 0.06, 4: 0.04}),
        ("alpha-factor", {1: 0.8, 2: 0.1}),
        ("phi-factor", {1: 0.8, 2: 0.1, 3: 0.06, 4: 0.04}),
    ],
)
def test_common_causes_agree_with_scram_and_survive_conversion(file, tmp_path, model, factors):
    chance = tag("exponential", 1e-5, TIME)
    path = file(gate("top", tag("atleast", *"abcd", min=3)), group(model, "abcd", chance, factors))
    expected = six_digits(scram_failures(path, "--ccf", "true")["top"])
    assert failure(path) == expected
    for name in ("again.xml", "again.yaml"):
        relcore.convert(relcore.load(path), tmp_path / name)
        assert failure(tmp_path / name) == expected


@pytest.mark.parametrize(
    "files",
    [
        "BSCU/BSCU",
        "HIPPS/HIPPS",
        "Lift/lift",
        "SmallTree/SmallTree",
        "Theatre/theatre",
        "ThreeMotor/three_motor",
        "TwoTrain/two_train",
        "TwoTrain/common_cause",
        "ne574/ne574",
        "Baobab/baobab2 Baobab/baobab2-basic-events",
        "Chinese/chinese Chinese/chinese-basic-events",
        "Chinese/chinese Chinese/mixed_mcs_prob",
    ],
)
def test_scrams_examples(files):
    paths = [scram_file(f"input/{name}.xml") for name in files.split()]
    report, model = scram(*paths, "--ccf", "true", "--importance", "true"), relcore.load(paths)
    ((name, found),) = relcore.cut_sets(model, limit=10_000).objectives.items()
    (theirs,) = report.iter("sum-of-products")
    assert (name, found.count) == (theirs.get("name"), int(theirs.get("products")))
    assert found.unreliability == six_digits(float(theirs.get("probability")))
    chances = sorted((float(each.get("probability")) for each in theirs), reverse=True)
    assert [each.probability for each in found.cut_sets] == six_digits(chances)
    measures = relcore.importance(model).objectives[name]
    for event in report.iterfind(".//importance/basic-event"):
        ours = measures[event.get("name")]
        expected = [float(event.get(key)) for key in ("MIF", "CIF", "RAW")]
        assert [ours.birnbaum, ours.criticality, ours.raw] == six_digits(expected)


@pytest.mark.parametrize("name", ["Baobab/baobab1", "CEA9601/CEA9601"])
def test_scrams_large_examples(name):
    paths = [scram_file(f"input/{name}{part}.xml") for part in ("", "-basic-events")]
    assert [failure(paths)] == six_digits(list(scram_failures(*paths).values()))

import pytest
from engine.building import build, case
from support import close

import relcore


def test_a_mission_in_months():
    assert relcore.predict(relcore.load(case("months.yaml"))).hours == 4380


@pytest.mark.parametrize(
    ("text", "hours"),
    [("1 month", 730), ("18mo", 13140), ("2.5 kh", 2500), ("3 KHr", 3000), ("3600 ms", 1e-3)],
)
def test_times(text, hours):
    assert relcore.parse_quantity(text, relcore.Hours) == close(hours)


@pytest.mark.parametrize(("text", "rate"), [("73 per month", 0.1), ("0.1 % / kh", 1e-6)])
def test_rates(text, rate):
    assert relcore.parse_quantity(text, relcore.PerHour) == close(rate)


@pytest.mark.parametrize("text", ["3 Ms", "3Ms", "1 / (2 /Ms)", "1 / (2 per million Ms)"])
def test_megaseconds_are_not_milliseconds(text):
    with pytest.raises(relcore.RelcoreError, match="megaseconds or milliseconds"):
        relcore.parse_quantity(text, relcore.Hours)


def test_a_parameter_named_before_it_was_a_unit_keeps_its_meaning():
    model = build({"a": "rate: 1 /h"}, "a", "(12 / months) h", "parameters: {months: 6}")
    assert relcore.predict(model).hours == 2


@pytest.mark.parametrize("text", ["1 Mh", "3 mos", "2 ks", "1 kilohours"])
def test_no_unit_of_another_size_is_suggested(text):
    with pytest.raises(relcore.RelcoreError, match="times take") as caught:
        build({"a": "rate: 1 FIT"}, "a", text)
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize("unit", ["MV", "MA", "MW"])
def test_mega_is_never_milli(unit):
    with pytest.raises(relcore.RelcoreError, match="could be mega"):
        build({"a": "rate: 1 FIT"}, "a", more=f"parameters:\n  k: 1 {unit}")

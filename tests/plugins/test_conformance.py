"""Every registered component model passes the check that plugin authors are given."""

from dataclasses import dataclass

import pytest
from hypothesis import strategies as st
from support import run

import relcore
from relcore._plugins import provided
from relcore.testing import check_component

MODELS = provided("component_models")


def any_parts(tmp_path):
    names = st.sampled_from(sorted(relcore.rate_table("voyager-1965").rates))
    return {"parts": st.dictionaries(names, st.integers(0, 500).map(float), min_size=1, max_size=3)}


def a_bill(tmp_path):
    bill = tmp_path / "bill.csv"
    bill.write_text("Reference,Quantity,Value\nR1 R2,2,10k\nC1,1,100n\n", encoding="utf-8")
    return {"file": bill, "environments": {}}


def some_lives(tmp_path):
    lives = tmp_path / "lives.csv"
    lives.write_text("hours,status\n100,F\n250,F\n300,F\n400,S\n", encoding="utf-8")
    return {"file": lives, "clock": None}


def a_quoted_rate(tmp_path):
    life_test = ("units", "hours", "failures", "test_temperature", "confidence", "mtbf")
    return {**dict.fromkeys(life_test), "rate": st.floats(0, 1e-5), "reference_temperature": 328.15}


def a_campaign(tmp_path):
    saved = tmp_path / "crc.json"
    run("campaign", "example:crc16", "--faults", "upset", "--sample", 50, "-o", saved)
    return {"file": saved, "upset_rate": st.floats(0, 1e-5), "fault_rate": None, "only": None}


GIVEN = {
    "campaign": a_campaign,
    "maker_fit": a_quoted_rate,
    "life_data": some_lives,
    "parts_count": any_parts,
    "bom": a_bill,
}
"""Values for the fields that cannot be drawn from an annotation."""


@pytest.mark.parametrize("name", MODELS)
def test_conforms(name, tmp_path):
    fields = GIVEN[name](tmp_path) if name in GIVEN else {}
    check_component(MODELS[name], examples=15, **fields)


def test_a_normal_life_that_does_not_start_at_zero_is_caught():
    @dataclass(frozen=True)
    class Unguarded(MODELS["normal_wearout"]):
        def cumulative_hazard(self, age):
            return super().cumulative_hazard(age + 1e-9)

    with pytest.raises(AssertionError, match="not at zero"):
        check_component(Unguarded, examples=5, mean_life=1000.0, sigma=300.0)

"""Reading pauses the garbage collector. A program that reads in a loop must still be swept."""

import weakref

import relcore


class Cycle:
    def __init__(self):
        self.itself = self


def test_a_loop_of_reads_does_not_keep_the_callers_garbage(tmp_path):
    rows = "".join(f"R{number},{number}k,Resistor\n" for number in range(1, 100))
    (tmp_path / "b.csv").write_text("Reference,Value,Description\n" + rows)
    alive = weakref.WeakSet()
    for _ in range(200):
        alive.add(Cycle())
        relcore.read_bom(tmp_path / "b.csv")
    assert len(alive) < 100

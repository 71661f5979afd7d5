"""Machine code is kept for later runs, and no state of its cache can change an answer."""

import math
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from relcore._kernels import _cache, _compiler, _loader
from relcore._kernels._fingerprint import describe
from relcore.toolkit import cores, kernel

SCALE = 3


class Rows(NamedTuple):
    table: np.ndarray
    step: int


def scaled(value):
    return SCALE * value


def total(values: np.ndarray) -> float:
    result = 0.0
    for value in values:
        result += scaled(math.sqrt(value))
    return result


def answer():
    """As a new process would find it."""
    return kernel(total)(np.array([4.0, 9.0]))


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RELCORE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    return tmp_path / "cache"


@pytest.fixture
def compilations(cache, monkeypatch):
    done, compile_entry = [], _compiler.compile_entry
    monkeypatch.setattr(_compiler, "compile_entry", lambda *a: done.append(a) or compile_entry(*a))
    return done


def test_every_kind_of_argument_arrives_and_an_exception_comes_back(cache):
    @kernel
    def mixed(rows: Rows, bits: np.uint64, flag: bool, share: float, out: np.ndarray) -> int:
        for row in range(0, len(rows.table), rows.step):
            out[row] = rows.table[row, 1] * share * flag
        return np.int64(bits >> np.uint64(60)) - rows.table.size

    table, out = np.arange(12, dtype=np.int16).reshape(3, 4)[:, ::2], np.zeros(3)
    assert mixed(Rows(table, 2), np.uint64(2**63), np.True_, 0.5, out) == 8 - 6
    assert out.tolist() == [1, 0, 5]
    with pytest.raises(RuntimeError, match="mixed raised"):
        mixed(Rows(table, 0), np.uint64(0), True, 0.5, out)


def test_one_kernel_tells_arrays_of_other_types_and_layouts_apart(cache):
    roots, squares = kernel(total), np.array([1.0, 4.0, 9.0, 16.0])
    fixed = np.frombuffer(squares.tobytes())
    arrays = squares, squares[1:], squares[:0], squares[::2], fixed, squares.astype(np.int32)
    assert [roots(array) / SCALE for array in arrays] == [10, 9, 0, 4, 10, 10]


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[:-9], lambda code: code[:200] + bytes(64) + code[264:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_file_is_rebuilt(damage, cache, compilations):
    assert (answer(), answer(), len(compilations)) == (15, 15, 1)
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (answer(), answer(), len(compilations)) == (15, 15, 2)


def test_code_for_another_processor_is_never_run(cache, compilations, monkeypatch):
    with monkeypatch.context() as patch:
        triple = _loader.processor()[0]
        patch.setattr(_loader, "processor", lambda: (triple, "generic", ""))
        assert answer() == 15
    (theirs,) = cache.iterdir()
    assert (answer(), len(compilations)) == (15, 2)
    (ours,) = set(cache.iterdir()) - {theirs}
    theirs.replace(ours)
    assert (answer(), len(compilations)) == (15, 3)


def test_a_cache_that_cannot_be_written(cache, compilations, monkeypatch):
    cache.touch()  # permissions would not stop root
    assert (answer(), answer(), len(compilations)) == (15, 15, 1)
    (cache.parent / f"relcore-{os.getuid()}").chmod(0o777)  # so it is no longer to be trusted
    monkeypatch.setattr(_cache, "_warned", False)
    with pytest.warns(UserWarning, match="cannot be kept .*RELCORE_CACHE_DIR"):
        assert (answer(), len(compilations)) == (15, 2)


def test_of_many_first_runs_one_compiles(cache, monkeypatch):
    script = (
        "import sys\nfrom relcore.toolkit import kernel\n"
        "def twice(n: int) -> int: return 2 * n\n"
        "print(kernel(twice)(21), 'numba' in sys.modules)"
    )
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # which is not meant for us
    runs = [
        subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) for _ in range(4)
    ]
    assert sorted(run.communicate()[0] for run in runs) == [b"42 False\n"] * 3 + [b"42 True\n"]
    assert len(list(cache.iterdir())) == 1


def test_code_that_needs_numba_still_runs(cache):
    def gamma(x: float) -> float:
        return math.gamma(x)

    with pytest.warns(RuntimeWarning, match="gamma calls into numba"):
        assert kernel(gamma)(5.0) == 24
    assert not list(cache.iterdir())


def test_a_change_in_anything_that_a_kernel_reaches_changes_its_key(monkeypatch):
    keys = {describe(total), describe(total)}
    for owner, name, value in [
        (sys.modules[__name__], "SCALE", 3.0),
        (sys.modules[__name__], "scaled", lambda value: value * math.pi),
        (math, "pi", 3.0),
    ]:
        monkeypatch.setattr(owner, name, value)
        keys.add(describe(total))
    assert len(keys) == 4


@pytest.mark.skipif(sys.platform != "linux", reason="needs affinity")
def test_cores_are_counted_by_affinity():
    allowed = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, [min(allowed)])
        assert cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)

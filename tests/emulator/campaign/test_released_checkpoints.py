"""Release 0.1.0 wrote each file in `checkpoints`, when stopped after 16 faults over 12 cycles."""

import shutil
from pathlib import Path

import pytest

from relcore_emulator import Execution, load_design, run_campaign


@pytest.mark.parametrize(
    ("name", "example", "options", "faults", "resumed_at", "released"),
    [
        ("crc-stuck-at", "crc16", {}, "stuck-at", 16, (40, 40)),
        ("crc-tmr", "crc16", {"harden": "tmr"}, "stuck-at", 16, (244, 82)),
        ("crc-dual-transistor", "crc16", {"harden": "dual"}, "transistor", 16, (438, 219)),
        ("crc-upset", "crc16", {}, "upset", 0, (192, 192)),
        ("deployer", "deployer", {"synthesise": True}, "stuck-at", 16, (98, 20)),
    ],
)
def test_it_opens_and_ends_as_the_release_did(
    tmp_path, name, example, options, faults, resumed_at, released
):
    design = load_design(f"example:{example}", cycles=12, **options)
    file = shutil.copy(Path(__file__).with_name("checkpoints") / f"{name}.json", tmp_path)
    afresh, done = run_campaign(design, faults=faults), []
    execution = Execution(checkpoint=file, progress=lambda _what, count, _total: done.append(count))
    for _ in ("as released", "as saved again"):
        resumed = run_campaign(design, faults=faults, execution=execution)
        assert (resumed.faults, resumed.visible) == released
        assert resumed.details().rows == afresh.details().rows
    assert done[0] == resumed_at

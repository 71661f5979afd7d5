"""The main commands, at the lowest version that we declare of every dependency."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

from support import ROOT

UV = Path(sys.executable).with_name("uv")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = [name for name in PROJECT["optional-dependencies"] if name not in ("test", "lint", "docs")]
REQUIREMENTS = PROJECT["dependencies"] + [
    requirement for extra in EXTRAS for requirement in PROJECT["optional-dependencies"][extra]
]


def canonical(requirement):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def call(*arguments, cwd):
    # With kernels from an earlier run in the cache, the oldest numba would never be tried.
    cache = {"RELCORE_CACHE_DIR": str(cwd / "cache")}
    environment = {**os.environ, **cache, "PYTHONDONTWRITEBYTECODE": ""}
    done = subprocess.run(arguments, cwd=cwd, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr[-5000:]
    return done.stdout


def test_every_dependency_has_a_floor():
    assert [each for each in REQUIREMENTS if not re.search(r"[>~=]=", each.split(";")[0])] == []


def test_the_main_commands_work_at_the_floors(tmp_path):
    call(UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    # Named here, they are the direct requirements that uv holds to their lowest.
    install = "pip", "install", "--python", "env", "--resolution", "lowest-direct"
    call(UV, *install, ROOT, *REQUIREMENTS, cwd=tmp_path)
    tour = Path(__file__).with_name("tour.py")
    used = json.loads(call(tmp_path / "env/bin/python", tour, cwd=tmp_path).splitlines()[-1])
    untried = set(map(canonical, REQUIREMENTS)) - set(map(canonical, used))
    assert not untried, "add a command that uses each of these to tests/floors/tour.py"

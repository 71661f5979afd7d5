"""The distribution and a scaffolded plugin, built and used in clean environments."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, close, program
from test_docs import BLOCK

UV = str(Path(sys.executable).with_name("uv"))


def call(*arguments, cwd, status=0):
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def install(requirement, folder):
    if not (folder / "env").exists():
        call(UV, "venv", "--python", sys.executable, "env", cwd=folder)
    call(UV, "pip", "install", "--python", "env", requirement, cwd=folder)
    return folder / "env" / "bin"


def test_a_wheel_validates_and_takes_outside_plugins(tmp_path):
    call(UV, "build", "--wheel", "--python", sys.executable, "-o", tmp_path, cwd=ROOT)
    programs = install(next(tmp_path.glob("relcore-*.whl")), tmp_path)

    def relcore(*arguments, status=0):
        output = call(programs / "relcore", *arguments, "--json", cwd=tmp_path, status=status)
        return json.loads(output)

    result = relcore("validate", "--missions", 2000, "--set", "mttf=2e5 h")
    assert result["confirmed_over_serial"] >= 50
    assert {each["verdict"] for each in result["objectives"].values()} == {"consistent"}

    program("avr-gcc")
    relcore("firmware", "-o", "board.hex")
    assert (tmp_path / "board.hex").read_text().endswith(":00000001FF\n")

    relcore("plugins", "new", "fly-wheel")
    install("./fly-wheel", tmp_path)
    assert "2 passed" in call(programs / "pytest", "fly-wheel", cwd=tmp_path)
    assert "fly_wheel" in relcore("plugins")["plugins"]
    found = relcore("predict", "example:fly_wheel")["objectives"]["survives"]
    assert found["unreliability"] == close(math.expm1(-0.015) ** 2)

    page = (ROOT / "docs" / "rule-plugins.md").read_text(encoding="utf-8")
    (tmp_path / "acme").mkdir()
    for _, title, body in BLOCK.findall(page):
        if title:
            (tmp_path / title).write_text(body, encoding="utf-8")
    install("./acme", tmp_path)
    assert relcore("bom", "supply.csv", "--handbook", "acme")["rate_fit"] == 5
    checked = relcore("check", "supply.yaml", status=1)
    assert [claim["holds"] for claim in checked["claims"]] == [True, False]
    [violation] = checked["violations"]
    assert (violation["item"], violation["value"]) == ("board.C1", close(470e-6 * 28**2 / 2))


def test_a_git_url_validates_and_installs_all_the_data(tmp_path):
    program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    programs = install(f"git+{ROOT.as_uri()}", tmp_path)
    script = (
        "import relcore\n"
        "for name in relcore.examples().as_json()['examples']:\n"
        "    print(name, len(relcore.load(f'example:{name}').objectives))"
    )
    assert "oso 2" in call(programs / "python", "-c", script, cwd=tmp_path).splitlines()
    size = "--missions", 2000, "--set", "mttf=2e5 h", "--confirm", 5
    assert call(programs / "relcore", "validate", *size, cwd=tmp_path).count("consistent") == 2

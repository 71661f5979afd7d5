"""The distribution and a scaffolded plugin, built and used in clean environments."""

import json
import math
import os
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

import pytest
from support import ROOT, close, program
from test_docs import BLOCK, run_page

UV = str(Path(sys.executable).with_name("uv"))


def call(*arguments, cwd, status=0, env=None):
    words = list(map(str, arguments))
    done = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def install(requirement, folder):
    if not (folder / "env").exists():
        call(UV, "venv", "--python", sys.executable, "env", cwd=folder)
    call(UV, "pip", "install", "--python", "env", requirement, cwd=folder)
    return folder / "env" / "bin"


def follow_the_readme_and_read_verilog(programs, folder):
    """With nothing on the path but a shell and what was installed."""
    (folder / "path").mkdir()
    (folder / "path" / "bash").symlink_to(program("bash"))
    path = f"{programs}{os.pathsep}{folder / 'path'}"
    assert shutil.which("yosys", path=path) is None
    environment = os.environ | {"PATH": path}
    environment.pop("RELCORE_YOSYS", None)
    (folder / "work").mkdir()
    run_page((ROOT / "README.md").read_text(encoding="utf-8"), folder / "work", environment)

    # The comment keeps an earlier import in the cache from standing in for Yosys.
    (folder / "gate.v").write_text(
        f"// {uuid.uuid4()}\nmodule gate(input a, b, output y); assign y = a & b; endmodule\n"
    )
    campaign = "campaign", "gate.v", "--faults", "stuck-at", "--json"
    found = json.loads(call(programs / "relcore", *campaign, cwd=folder, env=environment))
    assert (found["faults"], found["visible"]) == (6, 6)  # two on each of a, b and y


def test_a_wheel_validates_and_takes_outside_plugins(tmp_path):
    call(UV, "build", "--wheel", "--python", sys.executable, "-o", tmp_path, cwd=ROOT)
    programs = install(f"{next(tmp_path.glob('relcore-*.whl'))}[hdl]", tmp_path)
    follow_the_readme_and_read_verilog(programs, tmp_path)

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


def test_a_git_url_runs_the_readme_and_installs_all_the_data(tmp_path):
    program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    programs = install(f"relcore[hdl] @ git+{ROOT.as_uri()}", tmp_path)
    follow_the_readme_and_read_verilog(programs, tmp_path)
    script = (
        "import relcore\n"
        "for name in relcore.examples().as_json()['examples']:\n"
        "    print(name, len(relcore.load(f'example:{name}').objectives))"
    )
    assert "oso 2" in call(programs / "python", "-c", script, cwd=tmp_path).splitlines()

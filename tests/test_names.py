"""One meaning to a name."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ("relcore", "plugins", "emulator", "firmware_models")


def defined_twice(files):
    places = defaultdict(list)
    for file in files:
        for statement in ast.parse(file.read_text(encoding="utf-8")).body:
            if isinstance(statement, ast.ClassDef):
                places[statement.name.lstrip("_")].append(str(file))
    return {name: found for name, found in places.items() if len(found) > 1}


def test_no_class_name_is_defined_twice():
    files = [file for folder in SOURCE for file in (ROOT / folder).rglob("*.py")]
    assert len(files) > 100
    assert defined_twice(files) == {}


def test_a_private_twin_is_found(tmp_path):
    (tmp_path / "a.py").write_text("class Port: ...")
    (tmp_path / "b.py").write_text("class _Port: ...")
    assert list(defined_twice(tmp_path.iterdir())) == ["Port"]

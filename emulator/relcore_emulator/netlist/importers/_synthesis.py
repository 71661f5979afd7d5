"""The first release's import, `--synthesise`. It optimises, and so may remove redundant gates."""

import re
import tempfile
from pathlib import Path

from relcore import Location, RelcoreError
from relcore_emulator.netlist.importers.hdl._tools import yosys

# Nothing here merges or recodes flip-flops, which would undo redundancy that the author wrote.
# Gates get names before modules are flattened, so that each keeps the name of its instance.
_SCRIPT = """
hierarchy -check {top}; proc; check; tribuf; opt_expr; opt_clean;
memory_collect; memory_map;
wreduce; techmap; setundef -zero; opt_expr; opt_clean;
abc -g AND,NAND,OR,NOR,XOR,XNOR,MUX; opt_clean; rename -enumerate;
flatten; opt_expr; opt_clean; hierarchy -purge_lib; write_json gates.json
"""

# Yosys would carry on, and make up a value.
_WIRE = r"(?P<module>\S+?)\.\\?(?P<net>\S+(?: \[\d+\])?)"
_FATAL_WARNINGS = {
    rf"Wire {_WIRE} is used but has no driver": "nothing drives the net {!r}",
    rf"multiple conflicting drivers for {_WIRE}:": "the net {!r} is driven twice",
}


def synthesise(text: str, file: str, top: str | None) -> str:
    """The JSON of one flat module of gates."""
    if top is not None and not re.fullmatch(r"[A-Za-z_][\w$]*", top):
        raise RelcoreError(f"{top!r} cannot be the name of a module", Location(file))
    suffix = Path(file).suffix.lower()
    reader = {".json": "read_json", ".sv": "read_verilog -sv"}.get(suffix, "read_verilog")
    script = _SCRIPT.format(top=f"-top {top}" if top else "-auto-top").replace("\n", " ")
    source = f"design{suffix}"
    with tempfile.TemporaryDirectory() as name:
        # Under fixed names, so that no text of the user's is read as a Yosys command.
        folder = Path(name)
        (folder / source).write_text(text, encoding="utf-8")
        if suffix != ".json" and "`include" in text:
            (folder / "beside").symlink_to(Path(file).resolve().parent)
            reader += " -Ibeside"
        try:
            done = yosys(prefer_path=True).run(["-q", "-p", f"{reader} {source}; {script}"], folder)
        except RelcoreError as error:
            raise RelcoreError(error.cause, Location(file)) from None
        said = done.stdout + done.stderr
        if done.returncode:
            raise _error(said, source, file)
        for pattern, cause in _FATAL_WARNINGS.items():
            if found := re.search(pattern, said):
                net = found["net"].replace(" ", "")
                raise RelcoreError(f"{cause.format(net)}, in {found['module']}", Location(file))
        gates = (folder / "gates.json").read_text(encoding="utf-8", errors="replace")
    return gates


def _error(said: str, source: str, file: str) -> RelcoreError:
    line = next((line for line in said.splitlines() if "ERROR" in line), said.strip()[-300:])
    place = re.match(rf"{re.escape(source)}:(\d+)", line)
    cause = line.partition("ERROR: ")[2] or line
    return RelcoreError(f"yosys: {cause}", Location(file, int(place[1]) or None if place else None))

"""A schematic or a layout is not a bill; says how to get one from it."""

import os
from contextlib import suppress
from pathlib import Path

from relcore._errors import Location, RelcoreError

_KICAD = (
    "KiCad",
    "run `kicad-cli sch export bom FILE.kicad_sch`, or in the schematic editor choose Tools > "
    "Generate Bill of Materials",
)
_ALTIUM = ("Altium", "choose Reports > Bill of Materials, and export it as CSV or xlsx")
_EAGLE = ("Eagle or Fusion", "in the schematic editor type `run bom.ulp`, and save it as CSV")
_ORCAD = ("OrCAD", "in Capture choose Tools > Bill of Materials")
_EASYEDA = ("EasyEDA", "choose Export > BOM")
_OTHER = ("CAD", "use your CAD tool's export of a bill of materials, as CSV or xlsx")

_BY_CONTENT = {
    b"(kicad_sch": _KICAD,
    b"(kicad_pcb": _KICAD,
    b"EESchema": _KICAD,
    b"(export (version": _KICAD,
    b"<export version=": _KICAD,
    b"<eagle": _EAGLE,
}
_BY_SUFFIX = {
    **dict.fromkeys((".kicad_sch", ".kicad_pcb", ".kicad_pro"), _KICAD),
    **dict.fromkeys((".schdoc", ".pcbdoc", ".prjpcb", ".bomdoc"), _ALTIUM),
    **dict.fromkeys((".dsn", ".opj"), _ORCAD),
    **dict.fromkeys((".epro", ".eprj", ".esch"), _EASYEDA),
    **dict.fromkeys((".sch", ".brd", ".dch", ".dip", ".fzz"), _OTHER),
}


def refuse_design_file(path: str | os.PathLike[str]) -> None:
    file, start = Path(path), b""
    if not file.is_file():
        return  # a pipe can be read only once, and reading a missing file has its own message
    with suppress(OSError), file.open("rb") as stream:
        start = stream.read(300)
    by_content = (tool for mark, tool in _BY_CONTENT.items() if mark in start)
    if tool := next(by_content, None) or _BY_SUFFIX.get(file.suffix.lower()):
        cause = f"this {tool[0]} design file is not a bill of materials; to export one, {tool[1]}"
        raise RelcoreError(cause, Location(os.fspath(path)))

"""Compiles the firmware for a board."""

import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from relcore import Location, RelcoreError, Table
from relcore.toolkit import replacing, unknown, write_text
from relcore_emulator._results import TableCell
from relcore_emulator.instrument.board._generate import generate
from relcore_emulator.netlist.design._load import DesignSource, load_design

WARNINGS = ("-Wall", "-Wextra", "-Wshadow", "-Wstrict-prototypes", "-Werror")
STACK_BYTES = 512
"""RAM that must be left for the stack."""

_BUILD_SECONDS = 600
_AVR_PACKAGES = "gcc-avr avr-libc"


class Board(NamedTuple):
    chip: str
    hertz: int
    flash: int
    """What the boot loader leaves."""
    ram: int


BOARDS = {"mega2560": Board("atmega2560", 16_000_000, 248 * 1024, 8 * 1024)}


@dataclass(frozen=True)
class Firmware:
    board: str
    path: str
    flash_bytes: int
    ram_bytes: int
    """Without the stack."""

    def as_json(self) -> dict[str, Any]:
        board = BOARDS[self.board]
        return {**vars(self), "flash_limit": board.flash, "ram_limit": board.ram}

    def as_tables(self) -> list[Table]:
        board = BOARDS[self.board]
        rows: list[list[TableCell]] = [
            ["flash", self.flash_bytes, board.flash],
            ["RAM, without the stack", self.ram_bytes, board.ram],
        ]
        note = "Tested under simavr only: no physical board has been tried."
        return [Table(f"{self.path}, for the {self.board}", ["bytes", "used", "of"], rows, [note])]


def board_named(name: str) -> Board:
    if name not in BOARDS:
        raise RelcoreError(unknown("board", name, BOARDS))
    return BOARDS[name]


def sources() -> Path:
    """The folder of C sources: that of the checkout, or else the copy that a wheel carries."""
    here = Path(__file__).resolve()
    checkout = here.parents[4] / "firmware_models" / "board"
    return checkout if (checkout / "firmware.c").exists() else here.with_name("firmware")


def write_sources(design: DesignSource, folder: Path) -> None:
    """The portable sources, each board's own, and those generated for the design."""
    generated = generate(load_design(design))
    try:
        ignored = shutil.ignore_patterns("simavr")
        shutil.copytree(sources(), folder, ignore=ignored, dirs_exist_ok=True)
    except OSError as error:
        raise RelcoreError(f"cannot copy the sources: {error}", Location(str(folder))) from None
    for name, text in generated.items():
        write_text(folder / name, text)


def build_firmware(
    path: str | os.PathLike[str],
    design: DesignSource = None,
    *,
    board: str = "mega2560",
    keep_sources: str | os.PathLike[str] | None = None,
) -> Firmware:
    """Write the Intel HEX image of a telemeter. `keep_sources` is a new folder for all its C."""
    target = board_named(board)
    if Path(path).suffix.lower() != ".hex":
        raise RelcoreError("the name must end in .hex", Location(os.fspath(path)))
    if keep_sources is not None and Path(keep_sources).exists():
        raise RelcoreError("it exists; name a new folder", Location(os.fspath(keep_sources)))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if keep_sources is None else keep_sources).resolve()
        write_sources(design, folder)
        linked, image = Path(scratch, "firmware.elf"), Path(scratch, "firmware.hex")
        files = [*sorted(folder.glob("*.c")), folder / board / "board.c"]
        options = [f"-mmcu={target.chip}", "-std=gnu11", "-O1", "-flto", "-fshort-enums", *WARNINGS]
        run_tool(_AVR_PACKAGES, "avr-gcc", *options, "-I", folder, *files, "-o", linked)
        run_tool(_AVR_PACKAGES, "avr-objcopy", "-O", "ihex", "-R", ".eeprom", linked, image)
        code, data, zeroed = map(int, run_tool(_AVR_PACKAGES, "avr-size", linked).split()[6:9])
        firmware = Firmware(board, os.fspath(path), code + data, data + zeroed)
        if firmware.flash_bytes > target.flash or firmware.ram_bytes + STACK_BYTES > target.ram:
            raise RelcoreError(
                f"the design does not fit the {board}: it needs {firmware.flash_bytes:,} of "
                f"{target.flash:,} bytes of flash, and {firmware.ram_bytes + STACK_BYTES:,} of "
                f"{target.ram:,} of RAM"
            )
        with replacing(path) as temporary:
            temporary.write_bytes(image.read_bytes())
    return firmware


def run_tool(packages: str, program: str, *arguments: object) -> str:
    hint = f"on Debian or Ubuntu: apt install {packages}"
    try:
        done = subprocess.run(
            [program, *map(str, arguments)],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_BUILD_SECONDS,
        )
    except OSError as error:
        raise RelcoreError(f"cannot run {program}: {error.strerror} ({hint})") from None
    except subprocess.TimeoutExpired:
        raise RelcoreError(f"{program} took over {_BUILD_SECONDS} s") from None
    if done.returncode:
        missing = f" ({hint})" if "No such file" in done.stderr else ""
        raise RelcoreError(f"{program} failed{missing}:\n{done.stderr.strip()[:2000]}")
    return done.stdout

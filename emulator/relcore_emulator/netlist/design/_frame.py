"""How a design packs its inputs into words. The ground knows only the `Layout` that follows."""

from dataclasses import dataclass
from typing import Any

from relcore_emulator.telemetry._layout import Field, Layout, Subcommutator

SUBFRAME_SYNC = 255
"""What the over-range level at position 0 of a subcommutator reads."""


@dataclass(frozen=True)
class FrameFormat:
    """Words of eight bits, the most significant first: sync, digital channels, subcommutators.

    A subcommutator shows its sync level, then each of its inputs, one position a frame.
    """

    sync: bytes
    digital: int
    subcommutators: tuple[int, ...] = ()
    """How many analog inputs each one carries."""
    bit_rate: float = 400.0
    volts_per_count: float = 0.02
    full_scale_volts: float = 5.0

    @property
    def words(self) -> int:
        return len(self.sync) + self.digital + len(self.subcommutators)

    @property
    def bits(self) -> int:
        return 8 * self.words

    @property
    def analog(self) -> int:
        return sum(self.subcommutators)

    def struct(self) -> Any:
        """The frame as a construct `Struct`, to parse or build one."""
        import construct

        return construct.Struct(
            "sync" / construct.Default(construct.Bytes(len(self.sync)), self.sync),
            "digital" / construct.Array(self.digital, construct.Int8ub),
            "subcommutators" / construct.Array(len(self.subcommutators), construct.Int8ub),
        )

    def layout(self, name: str = "frame") -> Layout:
        """The frame as the ground describes it, with `digital1`, `analog1` and so on."""
        first = 8 * len(self.sync)
        channels = tuple(Field(f"digital{n + 1}", first + 8 * n, 8) for n in range(self.digital))
        subcommutators, before = [], 0
        for n, inputs in enumerate(self.subcommutators):
            start = first + 8 * (self.digital + n)
            word = Field(f"S{n + 1}", start, 8, scale=self.volts_per_count, unit="V")
            carried = {p: word._replace(name=f"analog{before + p}") for p in range(1, inputs + 1)}
            subcommutators.append(Subcommutator(word, inputs + 1, carried, SUBFRAME_SYNC))
            before += inputs
        sync = "".join(f"{byte:08b}" for byte in self.sync)
        return Layout(name, self.bit_rate, 8, self.words, sync, channels, tuple(subcommutators))

    def analog_inputs(self, frame: int) -> list[int | None]:
        """The input that each subcommutator shows so many frames after reset; None for sync."""
        shown: list[int | None] = []
        before = 0
        for inputs in self.subcommutators:
            position = frame % (inputs + 1)
            shown.append(before + position if position else None)
            before += inputs
        return shown

    def channels(self, frame: int) -> list[tuple[str, int]]:
        """What each word carries, so many frames after reset: a kind and a number from 1."""
        return [
            *(("sync", word + 1) for word in range(len(self.sync))),
            *(("digital", channel + 1) for channel in range(self.digital)),
            *(
                ("subframe_sync", index + 1) if shown is None else ("analog", shown)
                for index, shown in enumerate(self.analog_inputs(frame))
            ),
        ]

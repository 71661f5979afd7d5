"""Sets of channels, for programs and for people."""

from collections.abc import Collection, Mapping, Sequence

KINDS = {
    "sync": "sync words",
    "digital": "digital channels",
    "analog": "analog inputs",
    "subframe_sync": "subcommutator syncs",
}

Channels = Mapping[str, Sequence[int]]


def by_kind(channels: Collection[tuple[str, int]]) -> Channels:
    return {kind: sorted(number for k, number in channels if k == kind) for kind in KINDS}


def ranges(numbers: Sequence[int]) -> str:
    firsts = [number for number in numbers if number - 1 not in numbers]
    lasts = [number for number in numbers if number + 1 not in numbers]
    spans = zip(firsts, lasts, strict=True)
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)


def outcome(sent: int, received: int, *, spoilt: bool) -> str:
    if 2 * received < sent:
        return "signal_lost"
    return "corrupted" if spoilt or received < sent else "masked"

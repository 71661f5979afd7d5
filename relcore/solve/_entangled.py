"""Which of the sources that hold others cannot be solved by themselves."""

from collections import Counter
from collections.abc import Sequence

from relcore.solve._atoms import Expansion
from relcore.solve._sources import Hardware, Source


def find_entangled(expansion: Expansion, roots: Sequence[int]) -> set[Source]:
    """What such a source holds is not plain hardware, or something else touches it."""
    if not any(atom.source.inner for atom in expansion.atoms.values()):
        return set()
    outermost = expansion.sources_beneath(*roots)
    contents = {
        whole: [s for literal in whole.inner for s in expansion.sources_beneath(literal)]
        for whole in expansion.sources_within(*roots)
        if whole.inner
    }
    uses = Counter(outermost)
    uses.update(source for sources in contents.values() for source in sources)

    def is_plain(source: Source) -> bool:
        return isinstance(source, Hardware) and source.part.waiting is None and uses[source] == 1

    return {
        whole
        for whole in outermost
        if whole.inner and (uses[whole] > 1 or not all(map(is_plain, contents[whole])))
    }

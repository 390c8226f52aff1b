"""From a unicellular map to a tree with special stems and its binary words (section 7)."""

from dataclasses import dataclass

from meshwood.bijection.contours import STEM
from meshwood.bijection.unicellular import UnicellularMap, require_unicellular
from meshwood.errors import MeshwoodError

OUTER = 0, 1, 1, 0  # how the contour of a sphere's tree starts


@dataclass(frozen=True)
class Word:
    """A plane tree with two stems at each vertex, and what makes it a unicellular map.

    `bits` has 4n - 2 of them: 1 down an edge, and 0 up an edge or along a stem, in the direction
    of the tour. `special` has a pair for each special edge: the places of its stem and of its
    landing in that walk, counting the removed stem of the root as place 0, and the landings too.

    A sphere has no special edge, and its tree has n - 2 vertices, so 4n - 10 bits. The root's last
    stem stands for the two outer edges that are in the output of Algorithm PS.
    """

    bits: str
    special: tuple[tuple[int, int], ...]

    @property
    def long_bits(self) -> str:
        """The word of 6n - 2 bits, in which a stem is 10."""
        steps = zip(self.bits, _walk(self.bits), strict=True)
        return "".join("10" if entry == STEM else bit for bit, entry in steps)


def to_word(unicellular: UnicellularMap, stem: int = 0) -> Word:
    """Write the tree of a rooted output of Algorithm PS, after cutting a torus's special edges.

    `stem` chooses which of a torus's three root stems is removed, from the root angle on.
    """
    if not require_unicellular(unicellular).rooted:
        raise MeshwoodError("the word needs a rooted map, whose root gives the spanning tree")
    if unicellular.genus == 0:
        return _word_of_sphere(unicellular, stem)
    unicellular._require_torus()
    if stem not in (0, 1, 2):
        raise MeshwoodError(f"the root vertex has the stems 0, 1 and 2, not {stem!r}")
    mate, origin = list(unicellular._mate), unicellular.origin.tolist()
    # The tour meets the places in falling order, and goes down an edge on its later side.
    reached, tail_of = {0}, {}
    for place in reversed(range(len(mate))):
        if mate[place] < place and origin[place] in reached:
            tail_of[mate[place]] = place
        reached.add(origin[place])
    ccw = mate[-1:] + mate[:-1]
    for landing, tail in tail_of.items():
        mate[landing], mate[tail] = landing, tail
    walk = [ccw[0]]
    while len(walk) < len(mate):
        walk.append(ccw[mate[walk[-1]]])
    is_stem = [mate[place] == place and place not in tail_of for place in walk]
    at_stems = [i for i in range(len(walk)) if is_stem[i]]
    counts = [0] * unicellular.vertex_count
    for i in at_stems:
        counts[origin[walk[i]]] += 1
    for v, count in enumerate(counts):
        if count != 2 + (v == 0):
            raise MeshwoodError(f"vertex {v} has {count} stems in the tree, not {2 + (v == 0)}")
    start = [i for i in at_stems if origin[walk[i]] == 0][stem]
    number = {place: i for i, place in enumerate(walk[start:] + walk[:start])}
    bits = "".join(
        "1" if number[mate[place]] > i else "0"
        for place, i in number.items()
        if i and place not in tail_of
    )
    return Word(bits, tuple(sorted((number[t], number[h]) for h, t in tail_of.items())))


def from_word(word: Word) -> UnicellularMap:
    """The unicellular map of a word. A torus's has no root angle, nor does `closure` need one."""
    if not isinstance(word, Word):
        raise MeshwoodError(f"this needs a Word, not {type(word).__name__}")
    if not word.special:
        return _sphere_of_word(word.bits)
    walk = [STEM, *_walk(word.bits)]
    places = [place for pair in word.special for place in pair]
    size = len(walk) + 2
    if list(map(len, word.special)) != [2, 2] or len(set(places) & set(range(size))) != 4:
        raise MeshwoodError(f"special must be two pairs, of four different places below {size}")
    for landing in sorted(places[1::2]):
        walk.insert(landing, STEM)
    # Going along a special edge, the walk round the map takes up from the edge's other end.
    other_end: dict[int, int] = {}
    for edge, (tail, landing) in enumerate(word.special, size):
        if walk[tail] != STEM:
            raise MeshwoodError(f"place {tail} of the word is no stem")
        walk[tail] = walk[landing] = edge
        other_end |= {tail: landing, landing: tail}
    order = [0]
    while place := (other_end.get(order[-1], order[-1]) + 1) % size:
        order.append(place)
    if len(order) < size:
        raise MeshwoodError("the two special edges must cross, to leave one face")
    return UnicellularMap([walk[place] for place in reversed(order)], rooted=False)


def _word_of_sphere(tree: UnicellularMap, stem: int) -> Word:
    contour = tree.contour
    if stem != 0:
        raise MeshwoodError(f"the word of a sphere removes no stem, so stem cannot be {stem!r}")
    if contour[:4] != OUTER or contour[-1] != STEM or not tree.is_balanced:
        raise MeshwoodError(
            "the tree must be balanced, start with two outer edges, and end in a stem"
        )
    for v, count in enumerate(tree.stems):
        if count != (wanted := (1, 0, 0, 2)[min(v, 3)]):
            raise MeshwoodError(f"vertex {v} has {count} stems in the tree, not {wanted}")
    places = range(len(contour) - 1, 3, -1)
    return Word("".join("01"[tree._mate[place] < place] for place in places) + "0", ())


def _sphere_of_word(bits: str) -> UnicellularMap:
    *walk, last = _walk(bits)
    if (walk[0], last) == (STEM, STEM):
        if (tree := UnicellularMap([*"abba", *reversed(walk)])).is_balanced:
            return tree
    raise MeshwoodError(
        "with no special edge it is a sphere's word, which must be balanced, and start and end "
        "with the root's stems"
    )


def _walk(bits: str) -> list[int]:
    """For each bit, its edge or STEM. A 0 is a stem if its vertex has not had two yet."""
    if not isinstance(bits, str) or bits.strip("01"):
        raise MeshwoodError("a word is a string of 0 and 1")
    walk, pending = [], [STEM, STEM]
    for place, bit in enumerate(bits):
        if bit == "1":
            walk.append(place)
            pending += [place, STEM, STEM]
        elif pending:
            walk.append(pending.pop())
        else:
            raise MeshwoodError(f"the word goes up from the root at bit {place}")
    if pending:
        raise MeshwoodError(f"the word is cut short by {len(pending)} zeros")
    return walk

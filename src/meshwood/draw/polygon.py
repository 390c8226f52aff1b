"""A regular polygon whose sides are glued in pairs."""

from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np

from meshwood.arrays import Array

RADIUS, CENTRE = 0.5, np.array([0.5, 0.5])


@dataclass(frozen=True)
class Polygon:
    """Side `i` runs counterclockwise from corner `i`, and is glued to side `mates[i]`."""

    mates: list[int]

    def corner(self, number: Array) -> Array:
        """Return corners by number. A fraction lies on the circle between two. Side 0 is lowest."""
        angle = 2 * np.pi * (number - 0.5) / len(self.mates) - np.pi / 2
        return CENTRE + RADIUS * np.stack([np.cos(angle), np.sin(angle)], axis=-1)

    def point(self, place: Array) -> Array:
        """Return points on the border, where side `i` has the places from `i` to `i + 1`."""
        side = np.floor(place)
        share = (place - side)[..., None]
        return (1 - share) * self.corner(side) + share * self.corner(side + 1)

    def pairs(self) -> list[int]:
        """Number the glued pairs, and return the pair of each side."""
        number: dict[int, int] = {}
        return [number.setdefault(min(both), len(number)) for both in enumerate(self.mates)]

    def names(self) -> list[str]:
        """Name each side by its pair's letter, and the second of a pair as the inverse."""
        words = []
        for side, pair in enumerate(self.pairs()):
            round_, letter = divmod(pair, len(ascii_lowercase))
            index = f"_{{{round_}}}" if round_ else ""
            power = "^{-1}" if self.mates[side] < side else ""
            words.append(f"${ascii_lowercase[letter]}{index}{power}$")
        return words


def sides_of(mate: list[int], is_corner: list[bool]) -> tuple[Polygon, list[list[int]]]:
    """Return the polygon of a closed walk that passes each edge twice, and each side's steps.

    Step `i` comes back as step `mate[i]`, and `is_corner[i]` says that a side starts with it.
    """
    starts = [i for i, flag in enumerate(is_corner) if flag]
    ends = [*starts[1:], starts[0] + len(mate)]
    sides = [[i % len(mate) for i in range(a, b)] for a, b in zip(starts, ends, strict=True)]
    number = {steps[0]: n for n, steps in enumerate(sides)}
    return Polygon([number[mate[steps[-1]]] for steps in sides]), sides

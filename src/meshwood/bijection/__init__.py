"""Algorithm PS, the closure and the words; counting, listing and sampling.

_tour, _closure       the quick Algorithm PS and closure, which the codec uses
opening               Algorithm PS on any orientation, step by step
_contour, contours, unicellular   unicellular maps with stems
bijections, words     the paper's bijections, and its binary words
formulas              how many triangulations there are
starts, listing, counting   all of them by flips, and their number
census, sampling      all unicellular maps; uniform triangulations
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.bijection.bijections import (
        ClosureStep,
        closure,
        closure_steps,
        to_unicellular,
        to_unrooted_unicellular,
        unrooted_closure,
    )
    from meshwood.bijection.census import unicellular_maps
    from meshwood.bijection.counting import count
    from meshwood.bijection.listing import triangulations
    from meshwood.bijection.opening import Execution, algorithm_ps
    from meshwood.bijection.sampling import random_triangulation
    from meshwood.bijection.unicellular import UnicellularMap
    from meshwood.bijection.words import Word, from_word, to_word

__all__ = [
    "ClosureStep",
    "Execution",
    "UnicellularMap",
    "Word",
    "algorithm_ps",
    "closure",
    "closure_steps",
    "count",
    "from_word",
    "random_triangulation",
    "to_unicellular",
    "to_unrooted_unicellular",
    "to_word",
    "triangulations",
    "unicellular_maps",
    "unrooted_closure",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "ClosureStep": ".bijections",
        "closure": ".bijections",
        "closure_steps": ".bijections",
        "to_unicellular": ".bijections",
        "to_unrooted_unicellular": ".bijections",
        "unrooted_closure": ".bijections",
        "unicellular_maps": ".census",
        "Execution": ".opening",
        "algorithm_ps": ".opening",
        "UnicellularMap": ".unicellular",
        "Word": ".words",
        "from_word": ".words",
        "to_word": ".words",
        "count": ".counting",
        "triangulations": ".listing",
        "random_triangulation": ".sampling",
    },
)

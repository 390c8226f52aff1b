"""Algorithm PS, the closure and the words; counting, listing and sampling."""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.bijection.counting import count
    from meshwood.bijection.listing import triangulations
    from meshwood.bijection.sampling import random_triangulation

__all__ = [
    "count",
    "random_triangulation",
    "triangulations",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "count": ".counting",
        "triangulations": ".listing",
        "random_triangulation": ".sampling",
    },
)

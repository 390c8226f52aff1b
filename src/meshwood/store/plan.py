"""The plan for one file: the options, resolved against the arrays that the file has.

An encoder follows the plan alone, and the `.mwd` file records it. So a later run knows that an
output is right if it has the same source and the same plan.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

from meshwood.codec.container.fields import POSITIONS, Field, stored_precisions
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.provenance import Provenance, SceneOptions, provenance_of
from meshwood.codec.container.sections import Container, Kind, Section
from meshwood.store.error_figures import read_errors, record_errors


class Holds(Enum):
    """What a `.mwd` file holds. Each has a module, with a subclass of `Contents`."""

    FILE = "a file"
    SCENE = "a scene"
    MESH = "a mesh"
    MAPS = "maps"


class Standing(Enum):
    """How a `.mwd` file stands to a source and some options."""

    UP_TO_DATE = "it is up to date"
    OTHER_OPTIONS = "it was made with other options"
    OTHER_SOURCE = "it was made from another file"
    OUTDATED = "release 1.1 made it, whose rounding could spoil a model"
    # Lossy options give the exact file if that is smaller, which no record can foresee.
    UNDECIDED = "only storing the source again shows whether it is right"


@dataclass(frozen=True)
class Plan:
    """What is done to one file.

    For a mesh, `precisions` has every array that is stored. For a scene, it has each kind of array
    that is to be rounded. Those `by_sight` are a preset's, and are refined as `visible/` says.
    """

    holds: Holds
    fast: bool = False
    preset: bool = False
    faces_only: bool = False
    keep_order: bool = True
    precisions: Mapping[Field, Precision] = field(default_factory=dict)
    by_sight: frozenset[Field] = frozenset()

    @property
    def roundings(self) -> dict[Field, Precision]:
        return {
            name: precision for name, precision in self.precisions.items() if precision != EXACT
        }

    def describe(self, name: Field) -> str:
        """Say how an array is rounded, as in "14 bits"."""
        return f"{self.precisions[name]}{' or finer' if name in self.by_sight else ''}"

    def record(
        self,
        size: int,
        digest: bytes,
        losses: Iterable[str],
        errors: Mapping[Field, float] | None = None,
    ) -> Section:
        """Make the source section of a lossy file. A mesh's own sections record the rest."""
        by_name = {array.name: precision for array, precision in self.precisions.items()}
        has_errors = self.roundings or self.holds is Holds.SCENE
        return Provenance(
            exact=False,
            size=size,
            digest=digest,
            connectivity_only=self.faces_only,
            losses=tuple(dict.fromkeys(losses)),
            scene=SceneOptions(by_name, self.keep_order) if self.holds is Holds.SCENE else None,
            preset=self.preset,
            fast=self.fast,
            errors=record_errors(self.roundings, errors, self.by_sight) if has_errors else None,
        ).section()

    def is_recorded_in(self, container: Container) -> bool:
        """Compare this plan with a file's, as far as the file records one."""
        plan, recorded = self, recorded_plan(container)
        if (source := provenance_of(container)) is None or source.errors is None:
            plan = replace(plan, by_sight=frozenset())  # which release 1.1 did not record
        if source is None:
            # It was made from arrays, or by version 1, whose readers found fewer attributes.
            shared = {k: p for k, p in plan.precisions.items() if k in recorded.precisions}
            faces_only = plan.faces_only and plan.holds is Holds.MESH
            plan = replace(plan, precisions=shared, faces_only=faces_only)
        if not container.sections[0].data:  # nothing has no order
            plan = replace(plan, keep_order=recorded.keep_order)
        return plan == recorded


def recorded_plan(container: Container) -> Plan:
    source, keep_order = provenance_of(container), container.keeps_order
    if source and source.exact:
        return Plan(Holds.FILE, source.fast)
    if source and source.scene:
        holds, keep_order = Holds.SCENE, source.scene.keep_order
        precisions = {scene_field(name): p for name, p in source.scene.precisions.items()}
    else:
        holds = Holds.MAPS if container.sections[0].kind == Kind.MAPS else Holds.MESH
        precisions = stored_precisions(container)
    if source is None:
        faces_only = holds is Holds.MESH and container.origin == "lex"
        return Plan(holds, container.is_fast, False, faces_only, keep_order, precisions)
    plan = Plan(holds, source.fast, source.preset, source.connectivity_only, keep_order, precisions)
    return replace(plan, by_sight=read_errors(plan.roundings, source.errors or "")[1])


def scene_field(name: str) -> Field:
    """Return the field for a kind of array in a scene. The positions have no name."""
    return Field(Kind.VERTEX, name) if name else POSITIONS

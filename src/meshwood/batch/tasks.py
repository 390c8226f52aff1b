"""The work on one file. A task never raises for a bad file: its Outcome says what happened."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from meshwood.batch.streams import shown
from meshwood.batch.warning_capture import collected_warnings
from meshwood.errors import MeshwoodError
from meshwood.store.measured import MeasuredError
from meshwood.store.options import Options
from meshwood.store.units import ALONE, Unit


@dataclass(frozen=True)
class Outcome:
    """What became of one file. `status` is "done", "skipped" or "failed"; then `error` says why.

    `max_error` is None unless positions were rounded. `format` is that of a source that was
    compressed, or None if it was no mesh. `exact` says that the `.mwd` file that was written or
    verified holds the source itself, and `verdict` what verifying established. `advice` names an
    option that would make it much smaller. `errors` is what `measured_errors` gives for the output.
    """

    source: str
    target: str | None = None
    status: str = "done"
    error: str | None = None
    warnings: tuple[str, ...] = ()
    source_bytes: int = 0
    target_bytes: int = 0
    vertices: int = 0
    max_error: float | None = None
    format: str | None = None
    exact: bool = False
    verdict: str | None = None
    advice: str | None = None
    errors: Mapping[str, MeasuredError] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Task:
    """One of the functions of `jobs`, and all that it needs.

    To verify, `target` is the original to compare with, or is empty. To decompress, a target that
    is not `named` may still lack the ending of its format.
    """

    job: Callable[["Task"], Outcome]
    source: str
    target: str
    options: Options
    named: bool = False  # the user gave the target's very name
    force: bool = False
    update: bool = False
    rm: bool = False
    rm_later: bool = False  # prepare for `rm`, but delete nothing yet
    resume: bool = False  # a target that is right already is left as it is
    size: int | None = None  # of the source when it was found, if it is a regular file
    refusal: str | None = None  # why it may not run at all
    unit: Unit = ALONE
    side_files: tuple[str, ...] = ()  # the sources of the tasks that must succeed with it
    unit_fault: str | None = None  # why its unit cannot be whole, even if those succeed

    def run(self) -> Outcome:
        if self.refusal:
            return self.failed(self.refusal)
        try:
            with collected_warnings() as messages:
                outcome = self.job(self)
        except BrokenPipeError:
            raise
        except (MeshwoodError, OSError, MemoryError) as error:
            return self.failed(explain(error))
        return replace(outcome, warnings=(*(placed(text, self.source) for text in messages),))

    def failed(self, cause: str) -> Outcome:
        return Outcome(self.source, status="failed", error=placed(cause, self.source))


def placed(message: str, path: str) -> str:
    """Make a message start with the name of the file that it is about."""
    name = shown(path)
    return message if message.startswith((f"{name}:", f"{name},")) else f"{name}: {message}"


def explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return "out of memory" if isinstance(error, MemoryError) else str(error)

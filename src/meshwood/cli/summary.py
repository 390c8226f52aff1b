"""The line that says what became of one file, or of a batch."""

from collections import Counter

from meshwood.batch.streams import shown
from meshwood.batch.tasks import Outcome
from meshwood.store.measured import MeasuredError

NAMED_FAILURES = 3


def summary(outcome: Outcome) -> str:
    source, target = shown(outcome.source), shown(str(outcome.target), "standard output")
    if outcome.verdict:
        return f"{source}: OK, {outcome.verdict}"
    if outcome.status == "skipped":
        return f"{source}: skipped, since {target} is up to date"
    return f"{source} -> {target}: {_sizes([outcome])}{_advice([outcome])}"


def batch_summary(outcomes: list[Outcome], verb: str, left_out: int) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    done = [outcome for outcome in outcomes if outcome.status == "done"]
    details = [_sizes(done)] if done and verb != "verified" else []
    if verb == "compressed" and (unread := sum(outcome.format is None for outcome in done)):
        details.append(f"{unread:,} not read as meshes")
    if verb == "verified":
        exact = sum(outcome.exact for outcome in done)
        kinds = {"identical": exact, "holding the mesh or maps only": len(done) - exact}
        details += [f"{count:,} {kind}" for kind, count in kinds.items() if count]
    parts = [f"{len(done):,} {verb} ({'; '.join(details)})" if details else f"{len(done):,} {verb}"]
    others = {"skipped": counts["skipped"], "left out": left_out}
    parts += [f"{count:,} {fate}" for fate, count in others.items() if count]
    if failed := sorted(outcome.source for outcome in outcomes if outcome.error):
        names = failed if len(failed) <= NAMED_FAILURES else [*failed[:NAMED_FAILURES], "..."]
        parts.append(f"{len(failed):,} failed: {', '.join(names)}")
    return ", ".join(parts) + _advice(done)


def _advice(outcomes: list[Outcome]) -> str:
    """Return the advice for the files that make up most of the output, if they have any."""
    sizes: Counter[str | None] = Counter()
    for outcome in outcomes:
        sizes[outcome.advice] += outcome.target_bytes
    return "".join(f"; {advice}" for advice, _ in sizes.most_common(1) if advice)


def _sizes(outcomes: list[Outcome]) -> str:
    before = sum(outcome.source_bytes for outcome in outcomes)
    after = sum(outcome.target_bytes for outcome in outcomes)
    line = f"{before:,} -> {after:,} bytes"
    if before and any(outcome.format or outcome.exact for outcome in outcomes):
        line += f", {after / before:.1%}"
    if vertices := sum(outcome.vertices for outcome in outcomes):
        bits = 8 * sum(outcome.target_bytes for outcome in outcomes if outcome.vertices)
        line += f", {bits / vertices:.2f} bits a vertex"
    attributes: dict[str, MeasuredError] = {}
    for outcome in outcomes:
        attributes |= {k: max(e, attributes.get(k, e)) for k, e in outcome.errors.items()}
    attributes.pop("positions", None)
    line += "".join(f", {name} within {error}" for name, error in attributes.items())
    if errors := [outcome.max_error for outcome in outcomes if outcome.max_error is not None]:
        line += f", max error {max(errors):.6g}"
    return line

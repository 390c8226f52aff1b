"""Finds the arrays of a glTF buffer that may share bytes. Interleaved ones share none."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from meshwood.formats.gltf.accessors import Span


def overlapping(spans: Iterable[Span]) -> set[Span]:
    """Return every span of each cluster that is not cleanly interleaved. No byte is read."""
    return {span for cluster in _clusters(spans) if not _interleaved(cluster) for span in cluster}


def _clusters(spans: Iterable[Span]) -> Iterator[list[Span]]:
    """Yield the clusters: runs of two or more spans, each starting before an earlier one ends."""
    clusters: list[list[Span]] = []
    reach = -1, 0
    for span in sorted(spans, key=lambda span: span[:2]):
        if span[:2] >= reach:
            clusters.append([])
        clusters[-1].append(span)
        reach = max(reach, (span.buffer, span.end))
    return (cluster for cluster in clusters if len(cluster) > 1)


def _interleaved(cluster: list[Span]) -> bool:
    """Say whether the spans have one stride, and take different bytes or different rows."""
    start, stride = cluster[0].offset, cluster[0].stride
    ends: dict[tuple[int, int], int] = {}
    for span in cluster:
        lane = (span.offset - start) % stride, span.row_bytes
        if span.stride != stride or span.offset < ends.get(lane, 0):
            return False
        ends[lane] = span.end
    return all(a + size <= b for (a, size), (b, _) in pairwise([*sorted(ends), (stride, 0)]))

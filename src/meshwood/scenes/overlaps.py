"""Which spans may share a byte with another. Interleaved ones do not."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from meshwood.formats.gltf.accessors import Span


def overlapping(spans: Iterable[Span]) -> set[Span]:
    """In a cluster of spans, one overlap counts for all. No byte is read."""
    return {span for cluster in _clusters(spans) if not _interleaved(cluster) for span in cluster}


def _clusters(spans: Iterable[Span]) -> Iterator[list[Span]]:
    """Each span of a cluster starts before an earlier one ends."""
    cluster: list[Span] = []
    reach = -1, 0
    for span in sorted(spans, key=lambda span: span[:2]):
        if span[:2] >= reach:
            yield from [cluster] * (len(cluster) > 1)
            cluster = []
        cluster.append(span)
        reach = max(reach, (span.buffer, span.end))
    yield from [cluster] * (len(cluster) > 1)


def _interleaved(cluster: list[Span]) -> bool:
    """Whether all keep to lanes of one stride, and follow one another within a lane."""
    start, stride = cluster[0].offset, cluster[0].stride
    ends: dict[tuple[int, int], int] = {}
    for span in cluster:
        lane = (span.offset - start) % stride, span.row_bytes
        if span.stride != stride or span.offset < ends.get(lane, 0):
            return False
        ends[lane] = span.end
    return all(a + size <= b for (a, size), (b, _) in pairwise([*sorted(ends), (stride, 0)]))

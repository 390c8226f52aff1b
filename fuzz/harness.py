"""The loop that every fuzzer shares: mutate a seed, call the target, allow only MeshwoodError.

A fuzzer is a script that ends in `main({"name": make_target, ...})`. Run it directly, or against
a build with bounds checks and AddressSanitizer:

    fuzz/build.sh build/fuzz
    fuzz/run.sh build/fuzz fuzz/readers.py obj --seconds 600

Each input is saved before it is tried, so it is still there after a crash or a hang, and
`--replay FILE` tries it again. The exit status is 0 only if nothing was found.
"""

import argparse
import faulthandler
import os
import random
import re
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from meshwood.errors import MeshwoodError, MeshwoodWarning

EDGES = (0, 1, 2, 3, 127, 128, 255, 256, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1, 2**63)
LONGEST_INPUT = 1 << 16
LARGEST_CORPUS = 2000


@dataclass
class Target:
    """`call` may raise MeshwoodError; anything else, a failed assertion too, is a finding.

    `tokens` are words worth inserting. `repair` runs after mutation, to mend a checksum, say.
    """

    call: Callable[[bytes], object]
    seeds: Sequence[bytes]
    tokens: Sequence[bytes] = ()
    repair: Callable[[bytes], bytes] = bytes


def mutate(rng: random.Random, corpus: Sequence[bytes], tokens: Sequence[bytes] = ()) -> bytes:
    """One of `corpus`, after a few random edits."""
    data = bytearray(rng.choice(corpus))
    for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 5, 9))):
        at = rng.randrange(len(data) + 1)
        span = rng.choice((1, 1, 2, 4, 8, rng.randrange(1, 65)))
        match rng.randrange(11):
            case 0 if at < len(data):
                data[at] ^= 1 << rng.randrange(8)
            case 1 if at < len(data):
                data[at] = (data[at] + rng.choice((-2, -1, 1, 2))) % 256
            case 2:
                del data[at : at + span]
            case 3:
                data[at:at] = rng.randbytes(span)
            case 4:
                del data[at:]
            case 5:
                data[at:at] = data[at : at + span] * rng.choice((1, 1, 2, 40))
            case 6:
                other = rng.choice(corpus)
                start = rng.randrange(len(other) + 1)
                data[at : at + rng.choice((0, span))] = other[start : start + span]
            case 7:
                size = rng.choice((1, 2, 4, 8))
                value = rng.choice(EDGES) % 256**size
                data[at : at + size] = value.to_bytes(size, rng.choice(("little", "big")))
            case 8 if tokens:
                data[at:at] = rng.choice(tokens)
            case 9 | 10 if tokens and (word := re.compile(rb"[\w.+-]+").search(bytes(data), at)):
                data[word.start() : word.end()] = rng.choice([*tokens, *(b"%d" % n for n in EDGES)])
            case _:
                data[at : at + 1] = rng.randbytes(1)
    return bytes(data[:LONGEST_INPUT])


def attempt(target: Target, data: bytes) -> str | None:
    """The message with which `data` is refused, or None. Raises whatever is a finding."""
    # A bounds check that fails in a kernel cannot raise, and is reported to this hook.
    unraisable: list[BaseException | None] = []
    hook, sys.unraisablehook = sys.unraisablehook, lambda event: unraisable.append(event.exc_value)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", MeshwoodWarning)
            target.call(data)
    except MeshwoodError as error:
        return str(error)
    finally:
        sys.unraisablehook = hook
        if unraisable:
            raise AssertionError("an exception was swallowed") from unraisable[0]
    return None


def fuzz(target: Target, stem: Path, seconds: float, seed: int, patience: float) -> int:
    """Fuzz for `seconds` of processor time. Returns the number of findings, saved at `stem`."""
    rng = random.Random(seed)
    corpus = list(target.seeds)
    refusals: set[str] = set()
    findings: set[str] = set()
    runs = accepted = 0
    current = Path(f"{stem}-current")
    print(f"after a crash or a hang, the input is in {current}", flush=True)
    deadline = time.process_time() + seconds
    with current.open("wb", buffering=0) as saved:
        while time.process_time() < deadline:
            if runs < len(target.seeds):
                data = target.seeds[runs]
            else:
                pool = corpus if rng.random() < 0.3 else target.seeds
                data = target.repair(mutate(rng, pool, target.tokens))
            runs += 1
            saved.seek(0)
            saved.truncate(saved.write(data))
            faulthandler.dump_traceback_later(patience, exit=True, file=sys.__stderr__)
            try:
                refusal = attempt(target, data)
            except Exception as error:
                place = f"{type(error)} {traceback.extract_tb(error.__traceback__)[-1]}"
                if place not in findings:
                    findings.add(place)
                    Path(f"{stem}-{len(findings)}").write_bytes(data)
                    print(f"finding, saved in {stem}-{len(findings)}:", flush=True)
                    traceback.print_exc()
                continue
            finally:
                faulthandler.cancel_dump_traceback_later()
            # With no coverage to go by, a new kind of refusal stands for new ground.
            kind = re.sub(r"\d+|'.*'|\".*\"", "", refusal or "")
            accepted += refusal is None
            if kind not in refusals or (refusal is None and rng.random() < 0.02):
                refusals.add(kind)
                corpus.append(data)
                if len(corpus) > LARGEST_CORPUS:
                    del corpus[rng.randrange(len(corpus))]
    current.unlink()
    print(f"{stem.name}: {runs:,} runs, {accepted:,} accepted, {len(findings)} findings")
    return len(findings)


def main(targets: Mapping[str, Callable[[], Target]]) -> None:
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("target", choices=list(targets))
    parser.add_argument("--seconds", type=float, default=10, help="of processor time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--patience", type=float, default=60, help="seconds that make a hang")
    parser.add_argument("--findings", type=Path, default=Path("build", "findings"))
    parser.add_argument("--replay", type=Path, help="try this one input")
    options = parser.parse_args()
    target = targets[options.target]()
    if options.replay:
        print(attempt(target, options.replay.read_bytes()) or "accepted")
        return
    if "ASAN_OPTIONS" not in os.environ:  # the sanitizer gives the better report
        faulthandler.enable()
    options.findings.mkdir(parents=True, exist_ok=True)
    stem = options.findings / f"{options.target}-seed{options.seed}"
    sys.exit(bool(fuzz(target, stem, options.seconds, options.seed, options.patience)))

"""A program written against a release keeps working. Never edit a file in released/."""

import json
from pathlib import Path

import pytest
from support import interface

RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))
NOW = interface.describe()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def accepts_all_calls(now, before):
    """The old parameters stand as they did, and any new one is optional and out of their way."""
    if now is None or before is None:
        return now == before
    by_place = [p for p in before if not p.startswith("*")]
    added = set(now) - set(before)
    return (
        now[: len(by_place)] == by_place
        and set(before) <= set(now)
        and all("=" in p or p.startswith(("**", "...")) for p in added)
    )


def test_what_counts_as_a_break():
    before = ["a", "b=1", "*c=None"]
    assert accepts_all_calls(["a", "b=1", "x=2", "*y=3", "*c=None"], before)
    assert not accepts_all_calls(["a", "x=2", "b=1", "*c=None"], before)
    assert not accepts_all_calls(["a", "b=2", "*c=None"], before)
    assert not accepts_all_calls(["a", "b=1", "*c=None", "*x"], before)
    assert not accepts_all_calls(["a", "b=1"], before)


def test_names_and_signatures(released):
    assert released["names"].keys() - NOW["names"].keys() == set()
    changed = [k for k, p in released["names"].items() if not accepts_all_calls(NOW["names"][k], p)]
    assert changed == []


def test_flags(released):
    assert {flag: NOW["flags"].get(flag) for flag in released["flags"]} == released["flags"]
    commands = {flag.split()[0] for flag in released["flags"]}
    added = NOW["flags"].keys() - released["flags"].keys()
    assert not [flag for flag in added if flag.split()[0] in commands and NOW["flags"][flag][2]]


@pytest.mark.parametrize("table", ["info", "options"])
def test_keys(released, table):
    assert set(released[table]) - set(NOW[table]) == set()

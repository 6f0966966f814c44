"""Each value of an export is changed in turn, and each part is taken out."""

import contextlib
import copy
import json
import math
import re

import pytest

from engine.lab.export import NotVerifiedError, read_document, verify_files
from engine.model.errors import InputError
from engine.verify import certified, check, claims, decoder, finite

#: These bear on nothing; docs/verification.md lists them.
FREE = {"software", "created", "result.solver", "inputs.fourth_moment"}
#: In a row of more than this, the values are all of one kind, and three stand for the rest.
LONG = 8
#: The places that format 3 adds. One symbol's LLRs, and one row of each table, stand for the rest.
HARD_FORMAT_3 = (
    r"fingerprint|attacks|requirements|warnings|notices|confirmed_defaults|decoder|conventions"
    r"|inputs\.(code_rate|decisions|calibration|vacuum_margin)|receiver\.grades(\.\w+)?$"
)
SOFT_FORMAT_3 = (
    r"attacks|requirements(\.0)?$|block\.ring_scores|decoder\.llrs\.1\.4|assumptions"
    r"|inputs\.(rings|slices|decisions|adc_sigma|calibration|vacuum_margin)"
    r"|certificate\.vacuum_factor|receiver\.grades\.(slices|ring_radii|\w+\.[01]\b)"
)


def places(node, path=()):
    """The path of every value and of every container."""
    if path:
        yield path, node
    if not isinstance(node, dict | list):
        return
    keys = list(node) if isinstance(node, dict) else range(len(node))
    if isinstance(node, list) and len(node) > LONG and not isinstance(node[0], str):
        keys = [0, len(node) // 2, len(node) - 1]
    if path[:2] == ("certificate", "factors"):
        keys = keys[:1]
    for key in keys:
        yield from places(node[key], (*path, key))


def altered(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + 1
    if isinstance(value, float):
        return value + 0.01 * (abs(value) or 1)
    if isinstance(value, str):
        return value.replace("<", ">") if "<" in value else value + "."
    return 9.0 if value is None else type(value)()


def each_change(data, within):
    for path, value in places(data):
        if not re.match(within, place := ".".join(map(str, path))):
            continue
        for removed in (False, True):
            if not removed and altered(value) == value:
                continue
            changed = node = copy.deepcopy(data)
            for key in path[:-1]:
                node = node[key]
            if removed:
                del node[path[-1]]
            else:
                node[path[-1]] = altered(value)
            yield place, changed


@pytest.fixture(autouse=True)
def proved_once(monkeypatch):
    """A pure step is not repeated for the same arguments. The grid could only fail more."""

    def remember(module, name, key):
        function, known = getattr(module, name), {}

        def cached(*arguments):
            if (entry := repr(key(*arguments))) not in known:
                known[entry] = function(*arguments)
            return known[entry]

        monkeypatch.setattr(module, name, cached)

    def proved(document, *_):
        parts = document.inputs, document.block, document.certificate, document.result.cutoff
        return parts, document.receiver and list(document.receiver)[:6]

    remember(finite, "require_valid_table", proved)
    remember(finite, "planned_length", proved)
    remember(certified, "rate_given", proved)
    remember(claims, "with_cells", lambda receiver, *rest: (receiver.shot_sigma, rest))
    remember(claims, "with_grades", lambda receiver, *rest: (list(receiver)[:6], rest))
    for module in (check, decoder):
        remember(module, "observed", lambda link: link)
    monkeypatch.setattr(check, "_grid", lambda *_: (None, ()))


def passing_changes(data, path, within=""):
    """The places whose change still verifies, and how many changes were tried."""
    passed, tried = set(), 0
    for place, changed in each_change(data, within):
        if place != "fingerprint" and "fingerprint" in changed:  # A forger would renew it.
            path.write_text(json.dumps(changed), encoding="utf-8")
            with contextlib.suppress(InputError):
                changed["fingerprint"] = read_document(path).fingerprint
        path.write_text(json.dumps(changed), encoding="utf-8")
        tried += 1
        with contextlib.suppress(NotVerifiedError, InputError):
            verify_files([path])
            passed.add(place)
    return passed, tried


@pytest.mark.parametrize("name", ["export-1.json", "export-2.json", "export-2-block.json"])
@pytest.mark.slow(keep_every=3)
def test_no_change_to_an_export_passes(sample, tmp_path, name):
    passed, tried = passing_changes(sample(name), tmp_path / name)
    assert tried > 200
    # A little more of these leaves the certificate valid.
    slack = {"certificate.tail.t", "certificate.tail.zeta", "certificate.tail.u"}
    assert passed - slack == FREE


@pytest.mark.parametrize(
    ("name", "within"), [("export-3.json", HARD_FORMAT_3), ("export-3-soft.json", SOFT_FORMAT_3)]
)
def test_no_change_to_what_format_3_adds_passes(sample, tmp_path, name, within):
    passed, tried = passing_changes(sample(name), tmp_path / name, within)
    assert tried > 60
    # The samples' one warning is that they are simulated. Either its code or its sentence will do.
    assert {place for place in passed if not place.startswith(("warnings", "notices"))} == set()
    assert "notices.0.code" not in passed


@pytest.mark.parametrize("value", [math.nan, 1e308, -1e308, 1e-320, "1", None])
def test_no_wild_value_gets_past_a_message(sample, tmp_path, value):
    paths = [
        ("block", "scores", 0),
        ("block", "kept_score"),
        ("block", "cells", 0, 1),
        ("block", "length"),
        ("certificate", "multipliers", 0),
        ("certificate", "tail", "mu"),
        ("certificate", "vacuum_factor"),
        ("worst_case", "central", "xi"),
        ("receiver", "cells", "first_cells", 1),
        ("result", "key_length"),
    ]
    for *parents, last in paths:
        data = node = sample("export-2-block.json")
        for key in parents:
            node = node[key]
        node[last] = value
        (tmp_path / "a.json").write_text(json.dumps(data), encoding="utf-8")
        with pytest.raises(NotVerifiedError):
            verify_files([tmp_path / "a.json"])

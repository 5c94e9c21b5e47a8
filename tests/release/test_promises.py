"""What a release offered and wrote still works. Each folder here was made by that release itself: never edit one."""

import csv
import importlib
import inspect
import json
import shutil
from pathlib import Path

import click
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import srtd_cli
from srtd_cli.commands.main import srtd as group

RECORDS = {path.parent: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*/record.json"))}
FREE_TO_CHANGE = ("seconds", "iterations", "seen_fraction", "error_bound")
QUALITY = {"psnr_missing": 0.1, "psnr_whole": 0.1, "ssim": 0.005}  # with the loss that rounding on another CPU explains


def each_of(part):
    cases = [(release, *entry) for release, record in RECORDS.items() for entry in record[part].items()]
    return [pytest.param(*case, id=f"{case[0].name}-{case[1]}") for case in cases]


@pytest.fixture
def stored(srtd, release):
    shutil.copytree(release, ".", dirs_exist_ok=True)


def assert_still_holds(old, new, line):
    assert [key for key in new if key in old] == list(old)
    for key, value in old.items():
        if key == "method" and "--method" not in line:  # only the default may move
            assert new[key] in (value, "texture", "motion", "auto")
        elif key in QUALITY and value not in (None, "inf", ""):
            assert float(new[key]) >= float(value) - QUALITY[key], (line, key)
        elif key in FREE_TO_CHANGE or (key == "missing_fraction" and "--find" in line):
            assert type(new[key]) is type(value)
        else:
            assert new[key] == value, (line, key)


@pytest.mark.parametrize("release", RECORDS, ids=lambda release: release.name)
def test_commands_give_what_they_gave(srtd, stored, release):
    for line, rows in RECORDS[release]["commands"].items():
        for old, new in zip(rows, srtd(line).rows, strict=True):
            assert_still_holds(old, new, line)


@pytest.mark.parametrize(("release", "name", "recipe"), each_of("masks"))
def test_a_stored_mask_has_the_holes_that_its_command_gives(srtd, stored, name, recipe):
    srtd(f"mask {recipe} -o made.npy")
    srtd(f"mask {recipe.split()[0]} -m masks/{name} -o read.npy")
    assert_array_equal(np.load("read.npy"), np.load("made.npy"), strict=True)


@pytest.mark.parametrize(("release", "name", "line"), each_of("reports"))
def test_a_report_has_its_old_form(srtd, stored, release, name, line):
    def rows(path):
        text = path.read_text()
        content = list(csv.DictReader(text.splitlines())) if path.suffix == ".csv" else json.loads(text)
        return [content] if name == "one.json" else content

    srtd(f"{line} --overwrite")
    for old, new in zip(rows(release / name), rows(Path(name)), strict=True):
        assert_still_holds(old, new, line)


@pytest.mark.parametrize(("release", "command", "flags"), each_of("options"))
def test_every_flag_is_still_there(release, command, flags):
    options = [each for each in group.commands[command].params if isinstance(each, click.Option)]
    assert set(flags) <= {flag for option in options for flag in option.opts}


@pytest.mark.parametrize("record", RECORDS.values())
def test_the_python_functions_take_what_they_took(record):
    assert set(record["names"]) <= set(srtd_cli.__all__)
    assert set(record.get("completion", ())) <= set(dir(srtd_cli.complete(np.eye(8), np.eye(8) > 0, "local-dct")))
    for module, functions in record["functions"].items():
        for name, old in functions.items():
            parameters = inspect.signature(getattr(importlib.import_module(module), name)).parameters.values()
            new = [
                f"{each.name}:{each.kind.name}" + f"={each.default!r}" * (each.default is not each.empty)
                for each in parameters
            ]
            new = [bare if (bare := each.split("=")[0]) in old else each for each in new]  # it may gain a default
            positional = [each for each in old if "POSITIONAL" in each]
            assert new[: len(positional)] == positional and set(old) <= set(new)
            assert all("=" in each for each in set(new) - set(old))

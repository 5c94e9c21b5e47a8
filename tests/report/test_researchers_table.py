import re
from pathlib import Path
from statistics import fmean, stdev

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from srtd_cli import compare, complete

METRICS = "rmse,mape,rse,mpsnr,sam,ergas"
MINE = """
import numpy as np
def mean(data, holes):
    print("working")
    assert not data[holes].any() and data.shape == holes.shape == (9, 8, 6)
    return np.full(data.shape, data[~holes].mean())
def raises(data, holes): return 1 / 0
def exits(data, holes): raise SystemExit(3)
def flat(data, holes): return data.ravel()
def gaps(data, holes): return np.where(holes, np.nan, data)
def forgets(data, holes): pass
"""


@pytest.fixture
def cube(srtd):
    cube = np.random.default_rng(0).uniform(0.2, 0.9, (9, 8, 6))
    scipy.io.savemat("cube.mat", {"X": cube})
    Path("mine.py").write_text(MINE)
    return cube


def plain_metrics(truth, result, holes):
    errors, by_band = (result - truth)[holes], ((result - truth) ** 2).mean(axis=(0, 1))
    cosines = (truth * result).sum(2) / np.linalg.norm(truth, axis=2) / np.linalg.norm(result, axis=2)
    return {
        "rmse": np.sqrt(np.mean(errors**2)),
        "mape": 100 * np.mean(abs(errors / truth[holes])),
        "rse": np.linalg.norm(result - truth) / np.linalg.norm(truth),
        "mpsnr": np.mean(-10 * np.log10(by_band)),
        "sam": np.degrees(np.arccos(cosines.clip(-1, 1))).mean(),
        "ergas": 100 * np.sqrt(np.mean(by_band / truth.mean(axis=(0, 1)) ** 2)),
    }


def test_a_function_and_stored_results_are_scored_on_the_saved_masks(srtd, cube):
    line = f"compare cube.mat --keep 40% --per-channel --seed 4 --seed 9 --metrics {METRICS} --format json"
    rows = srtd(f"{line} --methods mine.py:mean,linear -o out").rows
    assert [(row["method"], row["seed"]) for row in rows] == [
        (name, seed) for seed in (4, 9) for name in ("mine.py:mean", "linear")
    ]
    Path("theirs").mkdir()
    for own, linear in (rows[:2], rows[2:]):
        name = f"cube.40-entries-kept.seed={own['seed']}"
        holes = scipy.io.loadmat(f"out/masks/{name}.mat")["data"].astype(bool)
        damaged = scipy.io.loadmat(f"out/damaged/{name}.mat")["X"]
        assert_array_equal(damaged, cube * ~holes)
        expected = plain_metrics(cube, np.where(holes, cube[~holes].mean(), cube), holes)
        assert {key: own[key] for key in expected} == pytest.approx(expected)
        np.save(f"theirs/{name}.npy", complete(damaged, holes, "linear").data)
        (measured,) = srtd(
            f"psnr cube.mat theirs/{name}.npy -m out/masks/{name}.mat --per-channel --metrics {METRICS} --json"
        ).rows
        assert [measured[key] for key in expected] == pytest.approx([linear[key] for key in expected])
    again = srtd(f"{line} --methods nearest --result theirs=theirs -o again").rows
    assert [row["rmse"] for row in again[1::2]] == pytest.approx([row["rmse"] for row in rows[1::2]])
    missing = srtd("compare cube.mat --keep 40% --methods nearest --result theirs=theirs --format json", status=1).rows
    assert "has no result" in missing[1]["error"] and missing[0]["psnr_missing"]


def test_a_function_that_fails_costs_only_its_row(srtd, cube):
    faults = {
        "raises": "ZeroDivisionError",
        "exits": "SystemExit",
        "flat": "shape",
        "gaps": "NaN",
        "forgets": "NoneType",
    }
    methods = ",".join(f"mine.py:{name}" for name in faults)
    *failed, kept = srtd(f"compare cube.mat --keep 50% --methods {methods},linear --format json -o out", status=1).rows
    assert all(word in row["error"] for word, row in zip(faults.values(), failed, strict=True))
    assert kept["psnr_missing"] and "mine.py, line" in Path("out/report.html").read_text()
    assert "mean" in srtd("compare cube.mat --methods mine.py:means", status=2).err


def test_every_table_gives_mean_and_deviation(srtd, cube):
    line = "compare cube.mat --keep 50% --seeds 3 --methods mine.py:mean,nearest --metrics rmse"
    *rows, mean, _ = srtd(f"{line} --format json --means").rows
    errors = [row["rmse"] for row in rows[::2]]
    assert (mean["rmse"], mean["rmse_deviation"]) == pytest.approx((fmean(errors), stdev(errors)))
    cell = f"{fmean(errors):.4f} ± {stdev(errors):.4f}"
    for form, best in {
        "table": f"*{cell}",
        "markdown": f"**{cell}**",
        "latex": cell.replace("±", r"$\pm$") + "}",
    }.items():
        assert best in next(
            text for text in srtd(f"{line} --format {form}").out.splitlines() if re.search("RMSE.*\\d", text)
        )
    srtd(f"{line} -o out")
    assert f"<b>{cell}</b>" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize("axis", [0, 2, -1])
def test_whole_fibres_go_missing_along_the_file_s_own_axis(srtd, axis):
    scipy.io.savemat("four.mat", {"X": np.random.default_rng(0).random((5, 6, 7, 8))})
    seen = []
    compare("four.mat", lambda data, holes: seen.append(holes) or data, keep=0.75, along=axis)
    assert seen[0].shape == (5, 6, 7, 8) and (seen[0].all(axis) == seen[0].any(axis)).all()
    assert seen[0].mean() == pytest.approx(0.25, abs=0.01)
    assert "0 to 3" in srtd("mask four.mat --keep 50% --along 4 -o mask.npy", status=1).err


def test_python_gives_the_command_s_rows(srtd, cube):
    def without_names(rows):
        return [{key: value for key, value in row.items() if key not in ("input", "seconds")} for row in rows]

    rows = srtd(
        "compare cube.mat --keep 30%,60% --seeds 2 --methods mine.py:mean,halrtc --metrics sam --format json"
    ).rows
    for inputs in ("cube.mat", cube):
        own = compare(inputs, ["mine.py:mean", "halrtc"], keep=["30%", 0.6], seeds=2, metrics="sam")
        assert without_names(own) == [pytest.approx(row) for row in without_names(rows)]


def test_the_truth_may_be_another_variable(srtd, cube):
    damaged = np.where(np.random.default_rng(0).random(cube.shape) < 0.3, np.nan, cube)
    scipy.io.savemat("both.mat", {"full": cube, "seen": damaged})
    line = "--variable seen --truth-variable full --json"
    (row,) = srtd(f"complete both.mat --method linear --truth both.mat -o out.mat {line}").rows
    expected = -10 * np.log10(np.mean((scipy.io.loadmat("out.mat")["seen"] - cube) ** 2))
    assert row["psnr_whole"] == srtd(f"psnr both.mat out.mat {line}").rows[0]["psnr_whole"] == pytest.approx(expected)

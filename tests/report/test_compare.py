import base64
import csv
import io
import re
from pathlib import Path
from statistics import fmean

import imageio.v3 as iio
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import complete, psnr, random_mask
from srtd_cli.solver.methods import COMPARED_BY_DEFAULT
from tests.helpers import checksums, make_video, mend, panning, photo

ODD = "=[red]_<b>&|50%#$x$.png"


@pytest.fixture
def two(picture):
    iio.imwrite(ODD, photo(top=10))
    return f"compare in.png '{ODD}' --keep 0.5 --methods 'TTNN, local-dct'"


def test_rows_are_what_the_api_gives(srtd, picture):
    rows = srtd("compare in.png --per-channel --seed 3 --format json").rows
    assert [(row["keep"], row["method"]) for row in rows] == [
        (keep, name) for keep in (0.3, 0.4, 0.5) for name in COMPARED_BY_DEFAULT
    ]
    assert list(rows[0])[:10] == [
        "input",
        "mask",
        "keep",
        "method",
        "rank",
        "lambda",
        "psnr_missing",
        "psnr_whole",
        "ssim",
        "seconds",
    ]
    for row in rows:
        holes = random_mask(picture.shape, row["keep"], 3, per_channel=True)
        assert row["psnr_missing"] == pytest.approx(psnr(picture, complete(picture, holes, row["method"]).data, holes))


def test_lambda_is_swept_only_where_there_is_one(srtd, picture):
    rows = srtd("compare in.png -m mask.png --methods ttnn,srtd --lambda '0, 0.05' --format json").rows
    assert [(row["method"], row["lambda"]) for row in rows] == [("ttnn", None), ("srtd", 0), ("srtd", 0.05)]
    assert rows[0]["psnr_missing"] == rows[1]["psnr_missing"] != rows[2]["psnr_missing"]


def test_the_best_rank_is_the_best_and_is_labelled(srtd, picture):
    line = "compare in.png --keep 0.5 --methods srtd --rank best"
    (row,) = srtd(f"{line} --format json").rows
    holes = random_mask(picture.shape, 0.5)
    scores = {rank: psnr(picture, mend(picture, holes, "srtd", rank=rank).data, holes) for rank in range(1, 21)}
    assert (row["rank"], row["rank_choice"]) == (max(scores, key=scores.get), "best")
    assert all(
        "against the truth" in " ".join(srtd(f"{line} --format {form}").out.split())
        for form in ("table", "markdown", "latex")
    )


def test_every_format_has_the_mean_and_keeps_names_as_text(srtd, two):
    rows = srtd(f"{two} --format json --means").rows
    mean = fmean(row["psnr_missing"] for row in rows[:4] if row["method"] == "local-dct")
    assert (rows[-1]["input"], rows[-1]["psnr_missing"]) == ("mean", pytest.approx(mean))
    expected = {
        "table": (ODD, f"*{mean:.2f}"),
        "markdown": (r"=\[red\]\_&lt;b&gt;&amp;\|50%#\$x\$.png", f"**{mean:.2f}**"),
        "latex": (r"={[}red{]}\_\textless{}b\textgreater{}\&\textbar{}50\%\#\$x\$.png", rf"\textbf{{{mean:.2f}}}"),
    }
    for form, (name, best) in expected.items():
        text = srtd(f"{two} --format {form}").out
        assert name in text and best in next(line for line in text.splitlines() if "mean" in line)
    assert [row["input"] for row in csv.DictReader(io.StringIO(srtd(f"{two} --format csv").out))] == ["in.png"] * 2 + [
        f"'{ODD}"
    ] * 2


@pytest.mark.parametrize("options", ["", "--methods srtd --lambda 0,.01,.05,.07,.08,.09,.1,.15,.2,.4,.6,1"])
def test_the_table_fits_80_columns(srtd, picture, options):
    Path("in.png").rename("long-" * 12 + ".png")
    lines = srtd(f"compare {'long-' * 12}.png --keep 0.5 {options}").out.splitlines()
    assert max(map(len, lines)) <= 80
    assert sum(len(re.findall(r"\d\d\.\d\d", line)) for line in lines if line.startswith("mean")) == (
        12 if options else 6
    )


def test_a_failed_method_is_a_marked_cell(srtd, picture, monkeypatch):
    monkeypatch.setattr("srtd_cli.solver.paper.ttnns.solve", lambda *_: (_ for _ in ()).throw(MemoryError()))
    run = srtd("compare in.png --keep 0.5 --methods ttnns,srtd -o out", status=1)
    assert (
        re.search(r"in.png +failed +\d\d\.\d\d", run.out) and "ran out of memory" in Path("out/report.html").read_text()
    )


def test_the_report_folder(srtd, two):
    make_video("clip.mkv", panning(6), "-c:v", "ffv1")
    srtd(f"{two} clip.mkv --methods srtd,local-dct --lambda 0.05,0.1 --first-frames 4 --seed 7 -o out")
    assert len(list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))) == 9
    expected = complete(photo(), random_mask((32, 40, 3), 0.5, 7), "local-dct").data
    assert_array_equal(iio.imread("out/completed/in.50-pixels-kept.local-dct.png"), expected)
    assert len(checksums("out/completed/clip.50-pixels-kept.local-dct.mkv")) == 4
    plots = {path.stem for path in Path("out/plots").iterdir()}
    assert plots == {"psnr-by-rate", "psnr-by-lambda", "psnr-by-time", "convergence", "psnr-by-frame-1"}

    page = Path("out/report.html").read_text("utf-8")
    sources = re.findall(r'src="([^"]*)"', page)
    assert len(sources) == 5 + 3 * (2 * 2 + 3 * 3)
    assert all(iio.imread(base64.b64decode(source.partition("base64,")[2])).size for source in sources)
    assert "_&lt;b&gt;&amp;" in page and "_<b>" not in page and "http" not in re.sub('src="[^"]*"|http-equiv', "", page)
    assert "--seed 7" in page and "lambda=0.1" in page
    assert "--overwrite" in srtd(f"{two} -o out", status=1).err


def test_the_page_says_who_won_and_links_each_picture(srtd, picture):
    rows = srtd("compare in.png --keep 40% --methods ttnn,local-dct --format json -o out").rows
    page = Path("out/report.html").read_text()
    assert f"local-dct won, with a mean of {rows[1]['psnr_missing']:.2f} dB" in page
    assert list(rows[0])[-2:] == ["error", "perceptual"] and "<b>local-dct</b> <mark>best" in page
    links = re.findall(r'href="(pictures/[^"]*)"', page)
    assert len(links) == 4 and (iio.imread(f"out/{links[0]}") == picture).all()

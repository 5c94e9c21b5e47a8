import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from srtd_cli.commands.main import srtd as group
from tests.helpers import ROOT, SAMPLES

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(srtd, page, request):
    if any("--object" in code or "find_object(" in code for _, code in examples(page)):
        request.getfixturevalue("model")
    shutil.copytree(SAMPLES, "sample_data")
    for language, code in examples(page):
        if language == "python":
            exec(code, {})
            continue
        for line in code.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if "srtd" in words:  # the rest install, or run these tests
                srtd("", *words[words.index("srtd") + 1 :])
                assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()


@pytest.mark.parametrize("name", group.commands)
def test_the_reference_covers_every_option(name):
    shared, *sections = (ROOT / "docs/commands.md").read_text("utf-8").split("\n## ")
    own = next(section for section in sections if section.startswith(f"`srtd {name} "))
    documented = set(re.findall(r"`(-[-\w]+)", shared + own))
    options = {flag for param in group.commands[name].params if isinstance(param, click.Option) for flag in param.opts}
    assert options <= documented


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

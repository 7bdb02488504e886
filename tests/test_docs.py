import re
import shlex
import shutil

import pytest

import mofnet
from oracles import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
VARYING = re.compile(r"^(\d+\.\d+ s\b|compiling the kernels).*\n", re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples_run(page, on_terminal):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for kind, text in EXAMPLE.findall(page.read_text()):
        if kind == "python":
            exec(text, names)
        for line, shown in re.findall(r"^\$ mofnet (.*)\n([^$]*)", text, re.MULTILINE):
            said = on_terminal(*shlex.split(line))
            assert not shown or VARYING.sub("", said).strip() == VARYING.sub("", shown).strip(), line


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_reference_names_all_that_is_public():
    text = (ROOT / "docs/api.md").read_text()
    members = [
        name
        for kind in (mofnet.Front, mofnet.Network, mofnet.Solution, mofnet.Table)
        for name in vars(kind)
        if name[0] != "_"
    ]
    assert all(getattr(mofnet, name) for name in mofnet.__all__)
    assert [name for name in (*mofnet.__all__, *members) if not re.search(rf"\b{name}\b", text)] == []

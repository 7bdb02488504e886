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
            pattern = re.escape(VARYING.sub("", shown).strip()).replace(re.escape("\n..."), ".*")
            assert not shown or re.fullmatch(pattern, VARYING.sub("", said).strip(), re.DOTALL), line


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_all_that_is_public_has_a_docstring_for_the_reference():
    public = [getattr(mofnet, name) for name in mofnet.__all__ if name != "__version__"]
    for kind in (mofnet.Front, mofnet.Network, mofnet.Solution, mofnet.Table):
        public += [member for name, member in vars(kind).items() if name[0] != "_" and name not in kind.__doc__]
    assert [each for each in public if not each.__doc__] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text().split()) for page in PAGES) < 17_000

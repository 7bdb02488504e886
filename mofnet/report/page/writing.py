"""One HTML file: the data, Plotly and the page's own scripts, with nothing to fetch."""

import json
from html import escape
from importlib.resources import files
from string import Template

from mofnet.errors import InputError, require
from mofnet.formats.files import FilePath, check_not_an_input, replacing
from mofnet.formats.signatures import check_suffix
from mofnet.problem.result import FrontData
from mofnet.report.page.content import content_of, shown_rows
from mofnet.runtime.control import Control

MOST_BYTES = 14_500_000
SCRIPTS = ("figures", "plans", "tables", "front", "parallel", "network", "periods", "prices", "controls")  # in order


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text("utf-8")


def _page(front: FrontData, title: str, control: Control) -> bytes:
    """With fewer plans each time, until it fits."""
    library, template = require("plotly.offline", "report").get_plotlyjs(), Template(_asset("page.html"))
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in SCRIPTS)])
    parts, most = (
        {"title": escape(title), "library": library, "style": _asset("page.css"), "script": script},
        control.tuning.report_points,
    )
    while most:
        rows = shown_rows(front, most)
        if content := content_of(front, rows, MOST_BYTES - len(library), control):
            text = json.dumps(content, separators=(",", ":"), allow_nan=False)
            page = template.substitute(parts, data=text.replace("<", "\\u003c")).encode()  # no name can end the script
            if len(page) <= MOST_BYTES:
                return page
        most = min(most, len(rows)) // 2
    raise InputError("the plans of this network use too many arcs for a page of 15 MB: write one with --flows instead")


def write_report(front: FrontData, path: FilePath, title: str | None) -> None:
    check_suffix(path, "a report", (".html", ".htm"))
    check_not_an_input(path, front.model.files)
    if not len(front):
        raise InputError("the front has no points to report")
    control = Control()
    page = control.run(lambda: _page(front, title or "Trade-offs", control))
    with replacing(path) as file:
        file.write(page)

"""The HTML page as one file, with nothing to fetch: its data, Plotly and its own scripts."""

import base64
import gzip
import json
from html import escape
from importlib.resources import files
from string import Template

from mofnet.errors import InputError, require
from mofnet.formats.file_types import check_suffix
from mofnet.formats.files import FilePath, check_not_an_input, replacing
from mofnet.problem.front_data import FrontData
from mofnet.report.page.content import content_of, shown_rows
from mofnet.runtime.control import Control

MOST_BYTES = 14_500_000  # of the file, so that it can be sent by email
# In the order in which they run.
SCRIPTS = "figures", "plans", "tables", "designs", "front", "parallel", "network", "periods", "prices", "controls"


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text("utf-8")


def _page(front: FrontData, title: str, control: Control) -> bytes:
    """Data that does not fit is packed, and then tried with fewer plans each time."""
    template = Template(_asset("page.html"))
    parts = {
        "title": escape(title),
        "library": require("plotly.offline", "report").get_plotlyjs(),
        "style": _asset("page.css"),
        "script": "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in SCRIPTS)]),
        "unpack": _asset("unpack.js"),
    }
    room = MOST_BYTES - len(template.substitute(parts, data="").encode())
    most = control.tuning.report_points
    while most:
        rows = shown_rows(front, most)
        if content := content_of(front, rows, room, control):
            text = json.dumps(content, separators=(",", ":"), allow_nan=False)
            text = text.replace("<", "\\u003c")  # so that no name can end the script
            if len(text) > room:
                text = base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
            if len(text) <= room:
                return template.substitute(parts, data=text).encode()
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

"""Formats by their first bytes and by their suffixes, so that one which mofnet does not read or write can be named."""

import io
import re
import zipfile
from collections.abc import Collection

from mofnet.errors import InputError
from mofnet.formats.files import FilePath, suffix

READ = "CSV, TSV, xlsx, xls, ods, Parquet, DIMACS, TNTP, GraphML and node-link JSON"

_STARTS = {
    rb"%PDF": "a PDF document",
    rb"SQLite format": "an SQLite database",
    rb"\x89HDF|CDF[\x01\x02]": "an HDF5 or NetCDF file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": "an archive: unpack it first",
    rb"\x1f\x8b\x08|BZh91AY|\xfd7zXZ": "packed twice: unpack it first",
    rb"ARROW1|FEA1": "an Arrow file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"MATLAB \d": "a MATLAB file",
    rb"\{\\rtf": "an RTF document",
    rb"\s*(?i:<!doctype html|<html|<table)": "an HTML page",
    rb"\s*(<\?xml|<gexf)": "an XML file, but not GraphML",
    rb'\s*(\{\s*"|\[\s*[{\[])': "a JSON file, but not a graph of nodes and links",
    rb"NAME\b.*\nROWS": "an MPS model",
}
_MEMBERS = {
    "about.npy": "a saved result: mofnet.load reads it",
    "word/document.xml": "a Word document",
    "xl/workbook.bin": "a binary workbook (xlsb): save it as xlsx",
    "Index/Document.iwa": "a Numbers workbook: export it as xlsx",
}
_FORMATS = """csv tsv xlsx json html htm npz npy xls xlsb xlsm ods numbers parquet feather arrow h5 hdf5 nc sqlite db
    pkl pickle mat pdf png svg jpg jpeg gif eps doc docx ppt pptx md tex xml yaml yml toml jsonl ndjson geojson shp gpkg
    graphml gml gexf dot tntp lp mps min asn gr dimacs sol flow zip 7z rar tar tgz zst lz4"""


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data[:1000]


def is_tntp(data: bytes) -> bool:
    return bool(re.search(rb"^(\xef\xbb\xbf)?[ \t]*<NUMBER OF (ZONES|NODES|LINKS)>", data[:10_000], re.MULTILINE))


def is_graph(data: bytes) -> bool:
    start = data[:5000].removeprefix(b"\xef\xbb\xbf").lstrip()
    if start.startswith(b"<"):
        return bool(re.search(rb"<(\w+:)?graphml\b", start))
    return start.startswith(b"{") and b'"nodes"' in data and (b'"links"' in data or b'"edges"' in data)


def refuse_foreign(data: bytes, name: str) -> None:
    start = data[:1000].removeprefix(b"\xef\xbb\xbf")
    what = next((what for pattern, what in _STARTS.items() if re.match(pattern, start, re.DOTALL)), None)
    if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
        try:
            members = set(zipfile.ZipFile(io.BytesIO(data)).namelist())
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            return
        if members.isdisjoint(("xl/workbook.xml", "content.xml")):
            what = next(
                (what for member, what in _MEMBERS.items() if member in members), "a zip archive: unpack it first"
            )
    if what:
        raise InputError(f"{name} is {what}. mofnet reads networks from {READ}")


def check_suffix(path: FilePath, what: str, written: Collection[str]) -> None:
    """A suffix that names no format, such as .txt, stands for the usual one."""
    if suffix(path) not in written and suffix(path)[1:] in _FORMATS.split():
        raise InputError(f"cannot write {path}: {what} is written as {', '.join(written)}; not as {suffix(path)}")

"""Opening gzip and zip files without being buried by what they unpack to."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from opsroom.data.importers import limits
from opsroom.data.importers.interview import some
from opsroom.errors import UserError

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_UNPACKED = "Unpacked, the file"
_SHAPEFILE = "a shapefile: save it as GeoJSON, with QGIS for instance"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as XLSX or CSV",
    b"%PDF-": "a PDF: copy its table into a spreadsheet",
    b"SQLite format 3": "a GeoPackage or database: save it as GeoJSON or CSV",
    b"\x00\x00\x27\x0a": _SHAPEFILE,
    b"BZh91AY": "packed with bzip2: unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip: unpack it first",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def unpack(content: bytes, limit_mb: int, unpacked_mb: int) -> bytes:
    """The file itself, or the one file packed in it. A workbook, though a zip file, stays whole."""
    limits.check_size(len(content), limit_mb)
    with _intact():
        if content.startswith(_GZIP):
            content = _gunzip(content, unpacked_mb)
        elif content.startswith(ZIP) and not is_workbook(content):
            content = _only_member(content, unpacked_mb)
    if content.startswith(_GZIP) or (content.startswith(ZIP) and not is_workbook(content)):
        raise UserError("The file is an archive within an archive: unpack it first")
    for mark, what in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise UserError(f"The file is {what}")
    if not content or content.isspace():
        raise UserError("The file is empty")
    return content


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP) or b"xl/workbook.xml" not in content:
        return False
    # A workbook within a zip file shows that name too.
    with _opened(content) as archive:
        return "xl/workbook.xml" in archive.namelist()


def members(content: bytes, unpacked_mb: int) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file in a zip file."""
    with _opened(content) as archive:
        limits.check_size(sum(member.file_size for member in archive.infolist()), unpacked_mb, _UNPACKED)
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise UserError("The zip file is packed in an unusual way: unpack it first")
            with archive.open(member) as packed:
                # Asking for the declared size bounds the work even when that size is a lie.
                yield member.filename, packed.read(member.file_size)


def _gunzip(content: bytes, unpacked_mb: int) -> bytes:
    # The last four bytes state the size. In a file cut short they are noise, hence the test of their plausibility.
    if (stated := int.from_bytes(content[-4:], "little")) < limits.PACKING_RATIO * len(content):
        limits.check_size(stated, unpacked_mb, _UNPACKED)
    size = 0
    # A first pass only measures, so that a bomb costs no memory.
    with gzip.open(source := io.BytesIO(content)) as packed:
        while chunk := packed.read(1 << 20):
            size += len(chunk)
            limits.check_size(size, unpacked_mb, _UNPACKED)
            if size > 20_000_000 and size > limits.PACKING_RATIO * source.tell():
                raise UserError(f"The file unpacks to more than the limit of {limits.PACKING_RATIO} times its size")
    return gzip.decompress(content)


def _only_member(content: bytes, unpacked_mb: int) -> bytes:
    files = {
        name: body
        for name, body in members(content, unpacked_mb)
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    }
    if any(name.lower().endswith(".shp") for name in files):
        raise UserError(f"The file is {_SHAPEFILE}")
    if "content.xml" in files:
        raise UserError("The file is an OpenDocument file: save it as XLSX or CSV")
    if len(files) != 1:
        raise UserError(f"The zip file holds {len(files)} files ({some(files)}): unpack it and choose one")
    return files.popitem()[1]


@contextmanager
def _opened(content: bytes) -> Iterator[zipfile.ZipFile]:
    limits.check_count(content.count(b"PK\x01\x02"), limits.ZIP_MEMBERS, "packed files")
    with _intact(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        yield archive


@contextmanager
def _intact() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError, OverflowError) as error:
        raise UserError(f"The file cannot be unpacked; it may be damaged or cut short ({error})") from None

"""Opening gzip, bzip2 and zip files without being buried by what they unpack to."""

import bz2
import gzip
import io
import re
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
_BZIP2 = re.compile(rb"BZh[1-9]1AY&SY")
_UNPACKED = "Unpacked, the file"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as XLSX or CSV",
    b"%PDF-": "a PDF: copy its table into a spreadsheet",
    b"\x00\x00\x27\x0a": "one part of a shapefile: zip it together with its .dbf, .shx and .prj files",
    b"7z\xbc\xaf": "packed with 7-Zip: unpack it first",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# What comes with the data in a download or a KMZ file: icons, styles, a licence, a description.
_ENCLOSURES = re.compile(r"\.(png|jpe?g|gif|svg|xsl|pdf|html?|md|qml|qmd)$|readme|licen[cs]e|metadata", re.IGNORECASE)


def unpack(content: bytes, limit_mb: int, unpacked_mb: int) -> bytes:
    """The file itself, or the one file packed in it. A workbook or a shapefile, though a zip file, stays whole."""
    limits.check_size(len(content), limit_mb)
    with _intact():
        if content.startswith(_GZIP):
            content = _gunzip(content, unpacked_mb)
        elif _BZIP2.match(content):
            content = _bunzip(content, unpacked_mb)
        elif _is_plain_zip(content):
            content = _only_member(content, unpacked_mb)
    if content.startswith(_GZIP) or _BZIP2.match(content) or _is_plain_zip(content):
        raise UserError("The file is an archive within an archive: unpack it first")
    if is_shapefile(content):
        limits.check_size(sum(listing(content).values()), unpacked_mb, _UNPACKED)
    for mark, what in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise UserError(f"The file is {what}")
    if not content or content.isspace():
        raise UserError("The file is empty")
    return content


def is_workbook(content: bytes) -> bool:
    """Whether the content is an XLSX file."""
    return content.startswith(ZIP) and "xl/workbook.xml" in listing(content)


def is_shapefile(content: bytes) -> bool:
    """Whether the content is a zip file with a shapefile in it."""
    return content.startswith(ZIP) and any(name.lower().endswith(".shp") for name in listing(content))


def listing(content: bytes) -> dict[str, int]:
    """The unpacked size of each file in a zip file, by name, without folders and the hidden files that a Mac adds."""
    with _opened(content) as archive:
        files = [each for each in archive.infolist() if not each.filename.endswith("/")]
    return {each.filename: each.file_size for each in files if not PurePosixPath(each.filename).name.startswith(".")}


def member(content: bytes, name: str, most_bytes: int | None = None) -> bytes:
    """One file of a zip file, or its start. The caller has checked its size against the listing."""
    with _opened(content) as archive:
        return _read(archive, archive.getinfo(name), most_bytes)


def members(content: bytes, unpacked_mb: int) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file in a zip file."""
    with _opened(content) as archive:
        limits.check_size(sum(each.file_size for each in archive.infolist()), unpacked_mb, _UNPACKED)
        for each in archive.infolist():
            yield each.filename, _read(archive, each)


def _read(archive: zipfile.ZipFile, file: zipfile.ZipInfo, most_bytes: int | None = None) -> bytes:
    if file.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UserError("The zip file is packed in an unusual way: unpack it first")
    with archive.open(file) as packed:
        # Asking for the declared size bounds the work even when that size is a lie.
        return packed.read(most_bytes or file.file_size)


def _is_plain_zip(content: bytes) -> bool:
    return content.startswith(ZIP) and not is_workbook(content) and not is_shapefile(content)


def _gunzip(content: bytes, unpacked_mb: int) -> bytes:
    # The last four bytes state the size. In a file cut short they are noise, hence the test of their plausibility.
    stated = int.from_bytes(content[-4:], "little")
    if stated < limits.PACKING_RATIO * len(content):
        limits.check_size(stated, unpacked_mb, _UNPACKED)
    source = io.BytesIO(content)
    # A first pass only measures, so that a bomb costs no memory.
    with gzip.open(source) as packed:
        for _ in _checked_chunks(packed, source, unpacked_mb):
            pass
    return gzip.decompress(content)


def _bunzip(content: bytes, unpacked_mb: int) -> bytes:
    # bzip2 states no size and unpacks slowly, so it has low limits of its own and is read only once.
    limits.check_size(len(content), limits.BZIP2_MB, "Packed with bzip2, the file")
    source = io.BytesIO(content)
    with bz2.open(source) as packed:
        return b"".join(_checked_chunks(packed, source, min(unpacked_mb, limits.UNPACKED_BZIP2_MB)))


def _checked_chunks(packed: io.BufferedIOBase, source: io.BytesIO, unpacked_mb: int) -> Iterator[bytes]:
    size = 0
    while chunk := packed.read(1 << 20):
        size += len(chunk)
        limits.check_size(size, unpacked_mb, _UNPACKED)
        if size > 20_000_000 and size > limits.PACKING_RATIO * source.tell():
            raise UserError(f"The file unpacks to more than the limit of {limits.PACKING_RATIO} times its size")
        yield chunk


def _only_member(content: bytes, unpacked_mb: int) -> bytes:
    sizes = listing(content)
    limits.check_size(sum(sizes.values()), unpacked_mb, _UNPACKED)
    if "content.xml" in sizes:
        raise UserError("The file is an OpenDocument file: save it as XLSX or CSV")
    if any(name.endswith(".gdbtable") for name in sizes):
        raise UserError("The file is a file geodatabase: save it as a GeoPackage or a shapefile")
    names = [name for name in sizes if not _ENCLOSURES.search(name)] or list(sizes)
    if len(names) != 1:
        raise UserError(f"The zip file holds {len(names)} files ({some(names)}): unpack it and choose one")
    return member(content, names[0])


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

"""Tables that are downloaded in a gzip or zip file."""

import gzip
import io
import zipfile
import zlib
from typing import IO

from relan_gui import limits
from relan_gui.errors import InputError

_MOST_NAMED = 6


def unpacked(data: bytes) -> bytes:
    """The one file that `data` holds. Anything else, a workbook included, comes back as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as stream:
                return _limited(stream)
        if data.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(data)):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return _only_member(archive) or data
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile):
        raise InputError("This packed file is damaged, cut short or locked. Download it again, or unpack it.") from None
    return data


def _only_member(archive: zipfile.ZipFile) -> bytes | None:
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if not names or {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(names):
        return None
    if len(names) > 1:
        names.sort(key=lambda name: -archive.getinfo(name).file_size)
        listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
        raise InputError(
            f"This zip file holds {len(names)} files: {listed}. Unpack it, and open the one with the data."
        )
    with archive.open(names[0]) as stream:
        return _limited(stream)


def _limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    data = stream.read(limits.TABLE_BYTES + 1)
    if len(data) > limits.TABLE_BYTES:
        raise InputError(f"The file unpacks to more than the limit of {limits.TABLE_BYTES / 1e6:g} MB.")
    return data

"""The icon in the formats of Windows and macOS, drawn from the SVG."""

import struct

from product import ICON
from PySide6.QtCore import QBuffer, QIODevice, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer


def _png(size: int) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def ico() -> bytes:
    """Qt's own writer takes one size only, and Windows shrinks that badly."""
    sizes = (16, 24, 32, 48, 64, 256)
    directory, images = struct.pack("<3H", 0, 1, len(sizes)), b""
    for size in sizes:
        image, offset = _png(size), 6 + 16 * len(sizes) + len(images)
        directory += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(image), offset)
        images += image
    return directory + images


def icns() -> bytes:
    def chunk(kind: bytes, content: bytes) -> bytes:
        return kind + struct.pack(">I", 8 + len(content)) + content

    return chunk(b"icns", chunk(b"ic07", _png(128)) + chunk(b"ic08", _png(256)) + chunk(b"ic09", _png(512)))

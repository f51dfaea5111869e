"""PDF and PNG files, drawn by Qt. They need no screen."""

import sys
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QBuffer, QByteArray, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QFont,
    QGuiApplication,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtSvg import QSvgRenderer

from relan_gui.methods.results import Outcome
from relan_gui.reports.document import Bars, Document, Plot
from relan_gui.reports.formats.html import Picture, document_html, html_report, image_tag
from relan_gui.reports.formats.svg import HEIGHT, WIDTH, svg
from relan_gui.reports.formats.typesetting import Drawing

_FOOTER = 26
# Dots for each pixel of the layout: 384 to the inch in print.
_PRINT_SCALE = 4
# A table that is longer than this share of a page may start on one page and go on to the next.
_KEPT_WHOLE = 0.45
# The share of a page that its first rows then need.
_FIRST_ROWS = 0.15
_applications: list[QGuiApplication] = []


def _ensure_application() -> None:
    if not QGuiApplication.instance():
        from PySide6.QtWidgets import QApplication

        # Off Linux the native platform is the one that knows the fonts.
        _applications.append(QApplication(["relan", *(["-platform", "offscreen"] if sys.platform == "linux" else [])]))


def _image(drawing: Drawing, scale: int) -> QImage:
    _ensure_application()
    image = QImage(drawing.width * scale, drawing.height * scale, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        QSvgRenderer(QByteArray(drawing.svg.encode())).render(painter)
    return image


def _written(buffer: QBuffer) -> bytes:
    return bytes(buffer.data().data())


def png_bytes(plot: Plot | Bars) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    _image(Drawing(svg(plot), WIDTH, HEIGHT, plot.title), 3).save(buffer, "PNG")  # type: ignore[call-overload]
    return _written(buffer)


def _keep_headings_with_tables(document: QTextDocument, page: int) -> None:
    """Qt has no "keep with next", so a heading starts a new page where what follows it would be cut off."""
    layout, block = document.documentLayout(), document.begin()
    while block.isValid():
        heading, block = block, block.next()
        if not heading.blockFormat().headingLevel():
            continue
        while block.isValid() and block.blockFormat().headingLevel():
            block = block.next()
        # A table may follow one paragraph that introduces it.
        table = QTextCursor(block).currentTable() or QTextCursor(block.next()).currentTable()
        layout.documentSize()  # Finishes the layout, which is otherwise lazy.
        top = layout.blockBoundingRect(heading).top()
        last = (layout.frameBoundingRect(table) if table else layout.blockBoundingRect(block)).bottom()
        is_long = table is not None and last - top > _KEPT_WHOLE * page
        bottom = top + _FIRST_ROWS * page if is_long else last
        if bottom // page > top // page:
            style = heading.blockFormat()
            style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(heading).setBlockFormat(style)
            # Qt's own update after an edit can leave the later pages out.
            document.setPageSize(document.pageSize())


def pdf_bytes(result: Outcome) -> bytes:
    return _paged(partial(html_report, result), result.project.title, result.project.report.project)


def document_pdf(document: Document) -> bytes:
    return _paged(partial(document_html, document), document.title)


def _paged(html_with: Callable[[Picture], str], title: str, project: str = "") -> bytes:
    _ensure_application()
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(96)
    writer.setPageLayout(
        QPageLayout(QPageSize(QPageSize.PageSizeId.A4), QPageLayout.Orientation.Portrait, QMarginsF(48, 42, 42, 30))
    )
    writer.setTitle(title)
    writer.setCreator("relan-gui")
    width, height = writer.width(), writer.height() - _FOOTER
    document, images = QTextDocument(), []
    document.documentLayout().setPaintDevice(writer)

    def picture(drawing: Drawing) -> str:
        images.append(_image(drawing, _PRINT_SCALE))
        return image_tag(drawing, f"picture:{len(images)}")

    html = html_with(picture)
    for number, image in enumerate(images, 1):
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(f"picture:{number}"), image)
    document.setHtml(html)
    document.setPageSize(QSizeF(width, height))
    _keep_headings_with_tables(document, height)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for page in range(pages := document.pageCount()):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * height)
            document.drawContents(painter, QRectF(0, page * height, width, height))
            painter.restore()
            painter.setFont(QFont(painter.font().family(), 7))
            names = (project[:50], title[:70], f"Page {page + 1} of {pages}")
            footer = "    ".join(filter(None, names))
            painter.drawText(
                QRectF(0, height, width, _FOOTER), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom, footer
            )
    return _written(buffer)

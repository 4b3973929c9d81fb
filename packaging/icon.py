"""The Windows icon, drawn from the one SVG source."""

import struct
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QImageWriter, QPainter
from PySide6.QtSvg import QSvgRenderer

_SIZES = (16, 24, 32, 48, 64, 256)


def _png(size: int) -> bytes:
    image, buffer = QImage(size, size, QImage.Format.Format_ARGB32), QBuffer()
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(files("laborlens_resources").joinpath("icons/laborlens.svg").read_bytes()).render(painter)
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def write_ico(path: Path) -> None:
    """Qt's own writer takes only one size."""
    images, directory = [_png(size) for size in _SIZES], struct.pack("<3H", 0, 1, len(_SIZES))
    offset = len(directory) + 16 * len(images)
    for size, image in zip(_SIZES, images, strict=True):
        directory += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(image), offset)
        offset += len(image)
    path.write_bytes(directory + b"".join(images))

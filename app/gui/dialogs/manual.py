"""The manual, read from the pages that are installed with the program."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from app.gui.dialogs.sheets import present
from app.gui.widgets.basics import GAP, button, column, row

# A wheel carries the pages beside the window's code; a checkout has them at its top.
_INSTALLED = Path(__file__).parents[1] / "manual"
ROOT = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3]


class _Pages(QTextBrowser):
    def space_out(self) -> None:
        """Qt leaves no room between the paragraphs and headings of Markdown."""
        block = self.document().begin()
        while block.isValid():
            cursor, form = QTextCursor(block), block.blockFormat()
            if not (cursor.currentTable() or form.nonBreakableLines()):
                form.setTopMargin(2 * GAP if form.headingLevel() > 1 else GAP / 2)
                form.setBottomMargin(GAP)
                cursor.setBlockFormat(form)
            block = block.next()

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """A picture is shrunk to the page."""
        found = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource.value or not found:
            return found
        image = QImage.fromData(found)
        width = min(image.width(), self.viewport().width() - 4 * GAP)
        return image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Warburg's manual")
        self.setAccessibleName("Manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.pages = _Pages()
        self.pages.setAccessibleName("Manual")
        self.pages.setOpenLinks(False)
        self.pages.sourceChanged.connect(self.pages.space_out)
        self.pages.anchorClicked.connect(self._follow)
        self.back_button = button("Back", self.pages.backward)
        self.back_button.setEnabled(False)
        self.pages.backwardAvailable.connect(self.back_button.setEnabled)
        self.contents_button = button("Contents", lambda: self.turn_to("README.md"))
        buttons = row(self.back_button, self.contents_button, None, button("Close", self.reject))
        layout = column((self.pages, 1), buttons)
        layout.setContentsMargins(GAP, GAP, GAP, GAP)
        self.setLayout(layout)
        self.resize(min(parent.width() - 60, 900), parent.height() - 60)

    def read(self, page: str) -> None:
        present(self)
        self.turn_to(page)

    def turn_to(self, page: str) -> None:
        self._follow(QUrl.fromLocalFile(ROOT / page))

    def _follow(self, link: QUrl) -> None:
        target = self.pages.source().resolved(link)
        if target.isLocalFile() and target.path().endswith(".md"):
            self.pages.setSource(target)
        else:
            QDesktopServices.openUrl(target)

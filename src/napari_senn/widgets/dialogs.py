"""File dialogs. Call them through the module, so that a test can answer in the user's place."""

from pathlib import Path

from qtpy.QtWidgets import QFileDialog, QMessageBox, QWidget


def ask_open(parent: QWidget, title: str, file_types: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, "", file_types)
    return Path(name) if name else None


def ask_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def ask_save(parent: QWidget, title: str, suggestion: str, file_types: str) -> Path | None:
    """A path that the user has agreed to overwrite. ``file_types`` is like "Table (*.csv)"."""
    name, chosen = QFileDialog.getSaveFileName(parent, title, suggestion, file_types)
    if not name:
        return None
    if Path(name).suffix or "*." not in chosen:
        return Path(name)
    # Some systems do not add the suffix, and so have not asked about the file that has it.
    path = Path(name + chosen.split("*")[1].strip(" )"))
    if path.exists():
        answer = QMessageBox.question(parent, title, f"{path.name} already exists. Replace it?")
        if answer != QMessageBox.StandardButton.Yes:
            return None
    return path

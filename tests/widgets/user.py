"""Working the real window with the mouse and the keyboard."""

import numpy as np
from qtpy.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QThreadPool, QUrl
from qtpy.QtGui import QDragEnterEvent, QDropEvent, QMouseEvent
from qtpy.QtWidgets import QApplication

from napari_senn.project.choices import BoxChoices, StudyChoices, TrainChoices
from napari_senn.project.training import use_model
from napari_senn.widgets.layers import layer_data, layer_options

LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
NO_KEYS = Qt.KeyboardModifier.NoModifier
PATIENCE = 240_000


class User:
    def __init__(self, viewer, qtbot):
        self.viewer, self.qtbot, self.clicks = viewer, qtbot, 0
        self.warnings = []
        self.workbench = self.open_widget("Start here").workbench
        self.project, self.pages = self.workbench.project, self.workbench.pages
        self.runner, self.status = self.workbench.bench.runner, self.workbench.bench.status

    def open_widget(self, name):
        """As the Plugins menu does."""
        dock, widget = self.viewer.window.add_plugin_dock_widget("napari-senn", name)
        dock.show()
        return widget

    @property
    def states(self):
        return {name: each.state.value for name, each in self.workbench.steps.statuses.items()}

    @property
    def visible_layers(self):
        return [layer.name for layer in self.viewer.layers if layer.visible]

    def go(self, step):
        """Click a step in the list, and return its page."""
        steps = self.workbench.steps
        place = steps.visualItemRect(steps.item_of(step)).center()
        self.qtbot.mouseClick(steps.viewport(), LEFT, pos=place)
        self.clicks += 1
        assert self.workbench.page is self.pages[step]
        self.wait()
        return self.pages[step]

    def click(self, button, wait=True):
        """Returns the status that follows."""
        widget = getattr(button, "native", button)
        self.qtbot.waitUntil(lambda: widget.height() > 8)  # a fold has opened
        assert widget.isEnabled() and widget.isVisible()
        self.qtbot.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))
        self.clicks += 1
        if wait:
            self.wait()
        return self.status.text()

    def type(self, box, text):
        widget = getattr(box, "native", box)
        widget.clear()
        QApplication.clipboard().setText(text)
        widget.paste()
        self.qtbot.keyClick(widget, Qt.Key.Key_Return)

    def choose(self, box, text):
        box.setCurrentIndex(box.findText(text))
        assert box.currentText() == text
        box.activated.emit(box.currentIndex())

    def drop(self, *paths):
        files = QMimeData()
        files.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        carried = (Qt.DropAction.CopyAction, files, LEFT, NO_KEYS)
        entering = QDragEnterEvent(QPoint(200, 200), *carried)
        QApplication.sendEvent(self.workbench, entering)
        assert entering.isAccepted()
        QApplication.sendEvent(self.workbench, QDropEvent(QPointF(200, 200), *carried))
        self.qtbot.wait(20)
        self.wait()
        return self.status.text()

    def drag(self, widget, start, end):
        for kind, point, button, held in [
            (QEvent.Type.MouseButtonPress, start, LEFT, LEFT),
            (QEvent.Type.MouseMove, (start + end) / 2, NO_BUTTON, LEFT),
            (QEvent.Type.MouseMove, end, NO_BUTTON, LEFT),
            (QEvent.Type.MouseButtonRelease, end, LEFT, NO_BUTTON),
        ]:
            on_screen = point + QPointF(widget.mapToGlobal(QPoint()))
            QApplication.sendEvent(
                widget, QMouseEvent(kind, point, on_screen, button, held, NO_KEYS)
            )
            self.qtbot.wait(25)  # napari drops mouse moves that come too fast

    def drag_on_image(self, layer, *ends):
        """From one (y, x) pixel of a layer to another."""
        canvas, camera = self.viewer.window._qt_viewer.canvas.native, self.viewer.scene.camera
        middle = QPointF(canvas.width() / 2, canvas.height() / 2)
        shifts = [np.subtract(layer.data_to_world(end), camera.center[-2:]) for end in ends]
        self.drag(canvas, *(middle + QPointF(x, y) * camera.zoom for y, x in shifts))

    def wait(self):
        """Until the job, and all the work beside it, has ended."""
        self.qtbot.waitUntil(lambda: not self.workbench.is_working, timeout=PATIENCE)

    def wait_for_workers(self):
        pool = QThreadPool.globalInstance()
        self.qtbot.waitUntil(lambda: pool.activeThreadCount() == 0, timeout=PATIENCE)

    def load(self, model, name="test"):
        use_model(self.project, model, name)

    def keep_it_small(self, edge=24):
        """Settings that only make a test quick."""
        self.project.choose(BoxChoices, z=edge, y=edge, x=edge)
        self.project.choose(StudyChoices, count=2)
        self.project.choose(TrainChoices, binning=1)
        self.project.choose(TrainChoices, levels=2)
        self.project.choose(TrainChoices, table={"1 epochs": "2", "2 epochs": "2"})


def add_microstructure(viewer, microstructure, name):
    return viewer.add_labels(layer_data(microstructure), **layer_options(microstructure, name))

"""Mouse moves at a pace that leaves the solver time to follow them."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsView

#: The longest that a move waits for the solver. A block's solve is about as long.
FRAME_MS = 66


class DragPacer(QObject):
    """While a button is held, a view gets at most one move per frame, and always the newest.

    Drawing and solving share Python's lock, so a move that gets no rate only delays the next rate.
    """

    def __init__(self, view: QGraphicsView) -> None:
        super().__init__(view)
        self._view = view
        self._waiting: QMouseEvent | None = None
        self._frame = QTimer(self, singleShot=True, interval=FRAME_MS)
        self._frame.setTimerType(Qt.TimerType.PreciseTimer)
        self._frame.timeout.connect(self._pass_on)
        view.viewport().installEventFilter(self)

    def end_frame(self) -> None:
        """The last move has its answer, so the next need not wait."""
        self._frame.stop()
        self._pass_on()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() != QEvent.Type.MouseMove or not event.buttons():
            self._pass_on()
            return False
        self._waiting = QMouseEvent(
            event.type(),
            event.position(),
            event.globalPosition(),
            event.button(),
            event.buttons(),
            event.modifiers(),
        )
        if not self._frame.isActive():
            self._pass_on()
        return True

    def _pass_on(self) -> None:
        event, self._waiting = self._waiting, None
        if event is None:
            return
        self._frame.start()
        held = getattr(self._view.scene(), "dragItem", None)
        if isinstance(held, pg.TargetItem) and held.moving:
            # The scene would first search all its items for one to hover over.
            place = self._view.mapToScene(event.position().toPoint())
            held.setPos(held.symbolOffset + held.getViewBox().mapSceneToView(place))
        else:
            self._view.mouseMoveEvent(event)

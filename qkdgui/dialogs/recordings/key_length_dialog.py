"""The key length of a recorded block, its link, and why it lost key."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from engine.lab.blocks.block_key import BlockKey
from engine.lab.blocks.key import ContradictedBlockError
from engine.lab.blocks.request import block_key
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.export.parsing import read_text
from engine.lab.files import write_output
from engine.lab.project import Calibration
from engine.lab.recognisers import marked
from engine.model.errors import InputError, QkdError, RefusedError, with_field
from engine.model.notices import Notice
from engine.model.requirements import claim_of
from engine.verify.document import Document
from qkdgui.dialogs.bench_dialog import BenchDialog
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.host import Host
from qkdgui.dialogs.recordings.block_fields import LABELS, BlockFields
from qkdgui.dialogs.recordings.block_view import LedgerCard, LinkCard
from qkdgui.dialogs.recordings.cell_map import CellMap
from qkdgui.jobs import Report
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import button, text_panel
from qkdgui.words.messages import sentence

_in_words = partial(sentence, labels=LABELS)


def _remarks(key: BlockKey) -> str:
    parts = [f"Less key than planned. {_in_words(key.cause)}"] if key.cause else []
    parts += [f"Warning: {_in_words(notice)}" for notice in key.notices]
    parts += map(_in_words, key.hints)
    if key.key_length:
        parts.append(claim_of(key.document.inputs))
    read = [f"{LABELS[role]} from {each}" for role, files in key.read.items() for each in files]
    return "\n\n".join(filter(None, [*parts, key.counts_text, "\n".join(read)]))


class KeyLengthDialog(BenchDialog):
    """Any edit clears the key length, so the one that is shown always matches the fields."""

    labels = LABELS

    def __init__(self, host: Host, parent: QWidget | None = None) -> None:
        super().__init__(host, "Key length of a recorded block", parent)
        self.key: BlockKey | None = None
        #: The export that was verified last, with its file's text.
        self._verified: tuple[str, VerifiedExport] | None = None
        #: A preview needs no leak, and is not entered in the logbook.
        self._is_preview = False
        self.fields = BlockFields(self._clear_key)
        self.card, self.link_card, self.plot = LedgerCard(), LinkCard(), CellMap()
        self.plot.saved.connect(lambda text: self.say(text, "good"))
        self.remarks = text_panel("Remarks", "Warnings, and why a block lost key, appear here.")
        left = QVBoxLayout()
        left.addWidget(self.fields)
        left.addWidget(self.card)
        left.addWidget(self.remarks, 1)
        right = QVBoxLayout()
        right.addWidget(self.plot, 1)
        right.addWidget(self.link_card)
        body = QHBoxLayout()
        body.addLayout(left, 6)
        body.addLayout(right, 5)
        self.count_button = button(
            "&Get key length", "Verify the export, then compute the key length.", self.run
        )
        self.count_button.setDefault(True)
        theme.set_role(self.count_button, "primary")
        self.checklist_button = button(
            "Chec&klist…",
            "What your system must do for this key to be secure.",
            self._show_checklist,
        )
        self.save_button = button(
            "&Save report…",
            "The length, the link, the counts and the requirements, as JSON.",
            lambda: prompts.spawn(self._ask_to_save()),
        )
        layout = QVBoxLayout(self)
        layout.addLayout(body, 1)
        layout.addLayout(self.footer(self.count_button, self.checklist_button, self.save_button))
        self.resize_within_screen(1160, 660)
        self._clear_key()

    @property
    def edits(self) -> dict[str, QLineEdit]:
        """The line of each input."""
        return self.fields.edits

    def open_counts(self, export: Path | str, counts: Path | str) -> None:
        """Show the block of a counts file, even if it has no leak. Nothing is logged."""
        self.fields.name_counts(str(export), str(counts))
        self.show()
        self.raise_()
        self._start(is_preview=True)

    def run(self) -> None:
        """Compute the key length of the block in the fields, and enter it in the logbook."""
        self._start(is_preview=False)

    def save(self, path: Path) -> None:
        """Write what `qkdplan key-length --json` prints."""
        if self.key is None:
            return
        try:
            text = json.dumps(self.key.summary(), indent=2) + "\n"
            notes = write_output(path, text, marked("{", '"key_length"', '"leak_bits"'))
        except QkdError as error:
            self.say_error(error)
        else:
            self.say(" ".join([f"Saved {path.name}.", *map(sentence, notes)]), "good")

    def show_failure(self, error: QkdError) -> None:
        self.fields.mark(error.notice.field)
        self.fields.offer(error.notice.values.get("option", ""))
        if isinstance(error, ContradictedBlockError):
            self._show_link(error.without_key)
        self.remarks.setPlainText(_in_words(error))
        self.say_error(error, "No key length; the reason is above.")
        if isinstance(error, RefusedError) and self._verified:
            self._log("No key: the block was refused", self._verified[1], [with_field(error)])

    def refresh(self) -> None:
        super().refresh()
        self.count_button.setEnabled(not self.is_busy)
        for widget in (self.checklist_button, self.save_button):
            widget.setEnabled(self.key is not None)

    def _start(self, *, is_preview: bool) -> None:
        self._clear_key()
        self._is_preview = is_preview
        try:
            path, values = self.fields.request()
        except InputError as error:
            self.fields.mark(error.field)
            self.say_error(error)
            return
        work = self._work(path, values | {"needs_leak": not is_preview})
        self.start("Verifying and counting", work, self._show_key)

    def _work(self, path: str, values: dict[str, Any]) -> Callable[[Report], BlockKey]:
        def compute(report: Report) -> BlockKey:
            cached, self._verified = self._verified, None
            text = read_text(path, errors="replace")
            if cached is None or cached[0] != text:
                cached = text, VerifiedExport.open(path, report)
            self._verified = cached
            return block_key(cached[1], **values, progress=report)

        return compute

    def _show_checklist(self) -> None:
        if self.key:
            ChecklistDialog(self.key.document.inputs, self).open()

    async def _ask_to_save(self) -> None:
        title, name = "Save the report", "key-length.json"
        if path := await prompts.choose_file(self, title, "JSON (*.json)", save_as=name):
            self.save(path)

    def _clear_key(self) -> None:
        self.stop()
        self.key = None
        self.card.show_key(None)
        self.fields.mark(None)
        self.remarks.clear()
        self._show_link(None)
        self.say("")
        self.refresh()

    def _show_link(self, key: BlockKey | None) -> None:
        self.plot.show_key(key)
        self.link_card.show_key(key)

    def _show_key(self, key: BlockKey) -> None:
        self.key = key
        self.card.show_key(key)
        self.remarks.setPlainText(_remarks(key))
        self._show_link(key)
        if key.key_length is None:
            self.say("Enter the leak that you measured to get the key length.", "warning")
        elif not key.key_length:
            self.say("The export verifies, but this block gives no key.", "error")
        elif key.notices:
            self.say("The export verifies; read the warnings before you use the key.", "warning")
        else:
            self.say("The export verifies. The key is secure if you meet the checklist.", "good")
        details = {"Leak": f"{key.leak_bits or 0:,} bits", **dict(key.link_rows)}
        notices = [*filter(None, [key.cause]), *key.notices]
        self._log(key.headline, key.export, notices, details, key.simulated)

    def _log(
        self,
        summary: str,
        export: VerifiedExport,
        notices: list[Notice],
        details: dict[str, str] | None = None,
        simulated: bool = False,
    ) -> None:
        if self._is_preview:
            return
        document = export.document
        self.host.log(
            "key-length",
            summary,
            notices=notices,
            details={
                **self.fields.named_files(),
                "Fingerprint": export.fingerprint,
                **(details or {}),
            },
            scenario=document.nominal,
            tolerances=document.worst_case.plus_minus if document.worst_case else {},
            calibration=_calibration(document),
            simulated=simulated or document.simulated,
        )


def _calibration(document: Document) -> Calibration:
    sigma = document.receiver.shot_sigma if document.receiver else None
    offset = document.constellation.phase_offset
    return Calibration(shot_sigma=sigma, phase_offset=offset, origin="the export")

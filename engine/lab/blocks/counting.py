"""Counting a recorded block with the export's own integer rule."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.lab.blocks.chance import is_implausible
from engine.lab.blocks.counts import Counts
from engine.lab.blocks.moments import SampleMoments, SampleNoise
from engine.lab.blocks.plausibility import require_block_length, require_whole_block
from engine.lab.blocks.randomness import FlagCheck, SymbolCheck
from engine.lab.blocks.samples import SampleCheck, refusal
from engine.lab.blocks.streams import Stream
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.progress import Progress, Tick
from engine.verify.document import Document, Receiver
from engine.verify.rule import cell_indices, key_grades, key_symbols

ROLES = ("alice", "bob", "tests")
_RANDOM_SYMBOLS = "The proof needs symbols that are uniform, independent and unpredictable"
_RANDOM_FLAGS = "Each flag must be a private coin flip that depends on nothing"
_SYMBOL_GROUPS = {
    "discarded": "that the thresholds discard",
    "agreeing": "in which Bob's symbol is Alice's",
    "alice": "of Alice's state {symbol}",
    "bob": "of Bob's symbol {symbol}",
}


@dataclass(frozen=True)
class CountedSamples:
    """A block's counts, and what else its samples showed."""

    counts: Counts
    #: The noise of the whole block, and of parts of it.
    noises: tuple[SampleNoise, ...]
    #: Faults in the samples that may have cost key.
    hints: tuple[Notice, ...]


def receiver_for_samples(document: Document) -> Receiver:
    """The export's receiver. Samples cannot be counted unless it gives σ in counts."""
    if document.receiver is None:
        template = "has no raw units to apply to samples; export it with {@shot_sigma}"
        raise InputError.of("needs-shot-sigma", template, "export")
    return document.receiver


def _require_uniform(sent: NDArray[np.int64]) -> None:
    size = int(sent.sum())
    for state, count in enumerate(sent.tolist()):
        if is_implausible(count, size, 1 / len(sent)):
            template = "state {state} makes {share:.4g} % of the symbols"
            cause = Notice.of("uneven-states", template, state=state, share=100 * count / size)
            raise refusal("alice", cause, _RANDOM_SYMBOLS)


def _require_independent_flags(joint: NDArray[np.int64]) -> None:
    """Refuse flags that test another share of some group of symbols than of the whole block."""
    share, states = joint[1].sum() / joint.sum(), joint.shape[1]
    groups = [
        ("discarded", None, joint[:, :, 0]),
        ("agreeing", None, joint[:, range(states), range(1, states + 1)]),
        *(("alice", x, joint[:, x]) for x in range(states)),
        *(("bob", z, joint[:, :, z + 1]) for z in range(states)),
    ]
    for kind, symbol, members in groups:
        others, tests = members.sum(axis=1).tolist()
        if is_implausible(tests, others + tests, share):
            cause = Notice.of(
                "flags-follow-symbols",
                "{share:.4g} % of all symbols are tests, but {group_share:.4g} % of those "
                + _SYMBOL_GROUPS[kind],
                share=float(100 * share),
                group_share=100 * tests / (others + tests),
                kind=kind,
                symbol=symbol,
            )
            raise refusal("tests", cause, _RANDOM_FLAGS)


class _Tally:
    """The announcements of the pieces so far."""

    def __init__(self, document: Document, receiver: Receiver) -> None:
        assert document.block is not None
        self._inputs, self._receiver, states = document.inputs, receiver, document.inputs.states
        self._cells = np.zeros(len(document.block.cells), np.int64)
        self._rings = np.zeros(len(document.inputs.ring_edges), np.int64)
        #: Counts indexed [test flag, Alice's state, 0 for a discard or 1 + Bob's symbol].
        self.joint = np.zeros((2, states, states + 1), np.int64)

    def add(
        self, i: NDArray[np.int64], q: NDArray[np.int64], x: NDArray[np.intp], is_test: np.ndarray
    ) -> None:
        receiver, states, joint = self._receiver, self._inputs.states, self.joint
        tests = np.flatnonzero(is_test)
        found = cell_indices(receiver, states, i[tests], q[tests], x[tests])
        self._cells += np.bincount(found, minlength=len(self._cells))
        symbols = key_symbols(receiver, states, i, q)
        places = x * (states + 1) + symbols + 1
        places[tests] += joint[0].size
        joint += np.bincount(places, minlength=joint.size).reshape(joint.shape)
        is_kept = (symbols >= 0) & ~is_test
        if self._inputs.is_soft:
            rings = key_grades(receiver, states, i[is_kept], q[is_kept]) // self._inputs.slice_count
            self._rings += np.bincount(rings, minlength=len(self._rings))
        else:
            self._rings += np.count_nonzero(is_kept)

    def counts(self) -> Counts:
        cells, rings = tuple(self._cells.tolist()), tuple(self._rings.tolist())
        return Counts(cells, int(self.joint[0, :, 0].sum()), rings, self._inputs.is_soft)


def count_block(
    document: Document, streams: Mapping[str, Stream], progress: Progress
) -> CountedSamples:
    """Stream the trace of each of `ROLES`, which together make one block. Nothing is fitted."""
    receiver, block = receiver_for_samples(document), document.block
    assert block is not None
    for role in ROLES:
        require_block_length(role, len(streams[role]), block)
    tally = _Tally(document, receiver)
    moments = SampleMoments(document.constellation, receiver, block.length)
    samples = SampleCheck("bob", block.length, block, receiver)
    symbols = SymbolCheck(block.length, document.inputs.states)
    flags = FlagCheck(block.length, block.test_fraction)
    done = 0

    def on_progress() -> None:
        progress(Tick(done, block.length))

    with contextlib.ExitStack() as stack:
        pieces = [
            stack.enter_context(contextlib.closing(streams[r].pieces(on_progress))) for r in ROLES
        ]
        for (sent,), bob, (is_test,) in zip(*pieces, strict=True):
            (i, q), x = bob.astype(np.int64), sent.astype(np.intp)
            moments.add(i, q, x)
            samples.add(i, q)
            symbols.add(sent.astype(np.uint8))
            flags.add(is_test.astype(np.uint8))
            tally.add(i, q, x, is_test)
            done += len(x)
            on_progress()
    # The shares are checked first, since a wrong share also makes every pattern unlikely.
    counts = tally.counts()
    _require_uniform(moments.sent)
    require_whole_block(document, block, counts)
    samples.finish()
    if cause := symbols.finding():
        raise refusal("alice", cause, _RANDOM_SYMBOLS)
    if cause := flags.finding():
        raise refusal("tests", cause, _RANDOM_FLAGS)
    _require_independent_flags(tally.joint)
    return CountedSamples(counts, tuple(moments.noises()), tuple(moments.hints()))

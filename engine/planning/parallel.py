"""Many tasks, in the calling thread or in processes, with their results streamed as they finish."""

import contextlib
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

from engine.model.errors import InputError, QkdError, SolverError
from engine.model.progress import Progress, Tick
from engine.model.scenario import Scenario
from engine.planning.processes import run_in_processes, usable_cores

Task = TypeVar("Task")
Result = TypeVar("Result")
#: The errors that fail one task, while the others go on.
TASK_ERRORS = (QkdError, ArithmeticError, MemoryError, ValueError)
#: Less work than this, in QPSK solves, is finished sooner than processes can start.
_WORTH_PROCESSES = 40


def as_engine_error(error: Exception) -> QkdError:
    """One of `TASK_ERRORS`, with a notice."""
    if isinstance(error, QkdError):
        return error
    kind = type(error).__name__
    return SolverError.of(SolverError.default_code, "{cause}", kind=kind, cause=str(error) or kind)


def effort_of(scenario: Scenario, is_searched: bool) -> int:
    """About how many solves of QPSK with hard decisions a scenario costs."""
    solve = (1 if scenario.states == 4 else 6) * (4 if scenario.is_soft else 1)
    return solve * (15 if is_searched else 1)


def run_tasks(
    work: Callable[..., Iterable[Result]],
    chunks: Sequence[Sequence[Task]],
    failed: Callable[[Task, QkdError], Result],
    effort: int,
    workers: int | None,
    progress: Progress,
) -> Generator[Result, None, None]:
    """The results of `work(chunk)`, which yields one for each task and may take a `Progress`.

    `workers` is the number of processes: 0 works in the calling thread, and None takes one per
    core if the `effort` repays starting them.
    """
    if workers is not None and workers < 0:
        template = "must not be negative (got {got})"
        raise InputError.of("out-of-range", template, "workers", low=0, got=workers)
    done, total = 0, sum(map(len, chunks))
    if workers is None:
        workers = min(usable_cores(), len(chunks), 61)  # Windows waits on at most 63 handles.
        workers = workers if workers > 1 and effort > _WORTH_PROCESSES else 0

    def tick(_: object = None) -> None:
        progress(Tick(done, total))

    def crashed(task: Task) -> Result:
        template = "the worker process ended; it may be out of memory"
        return failed(task, SolverError.of("worker-ended", template))

    if workers:
        results = run_in_processes(work, chunks, workers, crashed, tick)
    else:
        results = (result for chunk in chunks for result in work(chunk, tick))
    with contextlib.closing(results):
        tick()
        for result in results:
            done += 1
            yield result
            tick()

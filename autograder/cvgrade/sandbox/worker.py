"""The worker: load a program, then answer the judge's requests until it hangs up."""

import errno
import os
import pickle
import signal
import sys
from pathlib import Path
from types import FrameType, ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from cvcourse.data import data_folder
from cvcourse.running.calls import Call, observe, pack, run_call
from cvcourse.running.imports import ImportPolicy, close_other_libraries
from cvcourse.running.outcome import RAISED, RETURNED, Outcome
from cvcourse.running.program import look_for_modules_here, new_namespace, run_step
from cvgrade.sandbox import frames
from cvgrade.sandbox.scratch import DATA_LINK
from cvgrade.sandbox.settings import Settings

if TYPE_CHECKING:
    from cvcourse.running.jupyter import Kernel

OPEN, STEP, CALL, EXAMPLE = "open", "step", "call", "example"
CELLS, RESUME = "cells", "resume"
CALL_AS_IF_ON_GPU = "call as if on a GPU"
STOP_SIGNAL = signal.SIGUSR1
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EROFS)


class Stopped(BaseException):
    """Raised at the time limit, so that the judge learns which line was running."""


def serve(
    channel: int, settings: Settings, checks: ModuleType, kernel: "Kernel | None" = None
) -> None:
    def reply(outcome: Outcome) -> None:
        frames.write_all(channel, frames.frame(pack(outcome)))

    def pause(news: Any) -> None:
        """Tell the judge how far things are, and do as it asks until it says to go on."""
        try:
            reply(Outcome(RETURNED, news))
            while (request := frames.read_trusted(channel))[0] != RESUME:
                reply(answer(*request))
        except BaseException:
            os._exit(1)  # the cell that is running must not catch this and carry on

    def answer(kind: str, body: Any) -> Outcome:
        if kind == STEP:
            return run_step(body, namespace)
        if kind == CALL:
            return run_call(body, namespace, checks)
        if kind == CALL_AS_IF_ON_GPU:
            from cvgrade.sandbox.rounding import SplitSums

            with SplitSums():
                return run_call(body, namespace, checks)
        if kind == CELLS and kernel:
            cells, questions, skipped, slowness = body
            kernel.run(
                cells,
                questions,
                on_check=pause,
                on_statement=pause,
                skipped=skipped,
                slowness=slowness,
            )
            return Outcome(RETURNED, True)
        return _run_examples(body, namespace)

    _, sources, files, optional_imports = frames.read_trusted(channel)
    if fault := _write_files(files):
        reply(Outcome(RAISED, message=fault))
        return
    look_for_modules_here()
    namespace = kernel.namespace if kernel else new_namespace(sources)
    policy = ImportPolicy(
        settings.libraries, settings.scratch, True, optional_imports, bool(kernel)
    )
    with policy.applied(namespace), data_folder(Path(settings.scratch, DATA_LINK)):
        pause(None)


def _write_files(files: dict[str, bytes]) -> str | None:
    """Put the student's files in the working folder. Return what is wrong with the disk, if so."""
    for name, content in files.items():
        try:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            with open(name, "xb") as file:
                file.write(content)
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) in _DISK_FAULTS:
                return str(error)
            # Else it is a name that this system refuses. Code that needs the file will say so.
    return None


def _run_examples(docstring: str, namespace: dict[str, Any]) -> Outcome:
    """The value is the report of what failed, which is empty if nothing did."""
    import doctest  # only `verify` needs it, and it would make every fork larger

    report: list[str] = []
    test = doctest.DocTestParser().get_doctest(docstring, namespace, "example", None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    outcome = observe(lambda: runner.run(test, out=report.append))
    return Outcome(RETURNED, "".join(report)) if outcome.kind == RETURNED else outcome


def warm_up(settings: Settings, checks: ModuleType) -> None:
    """Use the call path here, so that its first-time costs are not paid in every worker."""
    namespace = {"answer": lambda x: np.pad(x, 1) * 2}
    for tensors in (
        (False, True) if "torch" in settings.libraries and settings.device == "cpu" else (False,)
    ):
        call = Call("answer", {"x": np.ones((3, 3))}, 1, None, (), tensors, False)
        for _ in range(20):
            pack(run_call(pickle.loads(pickle.dumps(call)), namespace, checks))


def prepare_process(settings: Settings) -> None:
    """What every worker inherits from the zygote."""

    def stop(number: int, frame: FrameType | None) -> None:
        raise Stopped

    signal.signal(STOP_SIGNAL, stop)
    signal.signal(
        signal.SIGINT, signal.SIG_DFL
    )  # so that it is not mistaken for the answer's doing
    os.chdir(settings.scratch)
    sys.argv[:] = [""]
    close_other_libraries(settings.libraries)
    # Where cvcourse is installed may be closed to a worker, or may be beside the solutions.
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "cvcourse" and hasattr(module, "__path__"):
            module.__path__ = [os.path.join(settings.library, *name.split("."))]

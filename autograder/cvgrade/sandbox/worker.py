"""The worker: load a program, then answer the judge's requests until it hangs up."""

import importlib
import os
import pickle
import signal
import sys
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import numpy as np

from cvcourse.running.calls import Call, observe, pack, run_call
from cvcourse.running.imports import ImportPolicy
from cvcourse.running.outcome import RETURNED, Outcome
from cvcourse.running.program import new_namespace, run_step
from cvgrade.sandbox import frames
from cvgrade.sandbox.settings import Settings

OPEN, STEP, CALL, EXAMPLE = "open", "step", "call", "example"
CALL_AS_IF_ON_GPU = "call as if on a GPU"
STOP_SIGNAL = signal.SIGUSR1


class Stopped(BaseException):
    """Raised at the time limit, so that the judge learns which line was running."""


def serve(channel: int, settings: Settings, checks: ModuleType) -> None:
    def reply(outcome: Outcome) -> None:
        frames.write_all(channel, frames.frame(pack(outcome)))

    _, sources, files, optional_imports = frames.read_trusted(channel)
    for name, content in files.items():
        try:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content)
        except (OSError, ValueError):
            continue  # a name that this system refuses; code that needs the file will say so
    if files:
        importlib.invalidate_caches()
    namespace = new_namespace(sources)
    policy = ImportPolicy(settings.libraries, settings.scratch, True, optional_imports)
    with policy.applied(namespace):
        reply(Outcome(RETURNED))
        while True:
            kind, body = frames.read_trusted(channel)
            if kind == STEP:
                reply(run_step(body, namespace))
            elif kind == CALL:
                reply(run_call(body, namespace, checks))
            elif kind == CALL_AS_IF_ON_GPU:
                from cvgrade.sandbox.rounding import SplitSums

                with SplitSums():
                    outcome = run_call(body, namespace, checks)
                reply(outcome)
            else:
                reply(_run_examples(body, namespace))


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
    os.chdir(settings.scratch)
    sys.path.append(settings.scratch)
    sys.argv[:] = [""]

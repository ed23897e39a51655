"""The warm process that workers are forked from. It never sees a secret or a submission."""

import contextlib
import gc
import importlib
import os
import signal
import socket
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NoReturn

import cv2

from cvcourse.cases import load_checks
from cvcourse.data import data_folder
from cvcourse.running import bans
from cvcourse.running.calls import pack
from cvcourse.running.outcome import RAISED, Outcome
from cvcourse.running.standins import go_headless
from cvgrade.sandbox import frames, scratch, worker
from cvgrade.sandbox.confinement import Confinement
from cvgrade.sandbox.settings import FORK_KERNEL_ZYGOTE, NUMBER_BYTES, Ready, Settings


def main(descriptor: int) -> NoReturn:
    judge = socket.socket(fileno=descriptor)
    (settings,) = frames.read_trusted(descriptor)
    try:
        with data_folder(Path(settings.data)), contextlib.suppress(EOFError, ConnectionError):
            _serve(judge, settings)
    finally:
        with contextlib.suppress(ChildProcessError):
            os.wait()  # the kernels' zygote, if there is one
        # Done here, so that it happens even when the judge is killed.
        scratch.remove(Path(settings.scratch).parent)
    os._exit(0)


def _serve(judge: socket.socket, settings: Settings) -> None:
    cv2.setNumThreads(0)
    if "torch" in settings.libraries:
        from cvgrade.sandbox import torch_setup

        torch_setup.prepare(settings.device)
    go_headless()
    for name in settings.modules:
        importlib.import_module(name)
    unmatched = bans.install(settings.banned)
    checks = load_checks(settings.checks_source, "checks.py")
    worker.prepare_process(settings)
    worker.warm_up(settings, checks)
    confinement = Confinement(settings)
    gc.freeze()  # a collection in a worker would otherwise copy every page
    judge.sendall(frames.request(Ready(confinement.protections, tuple(unmatched))))
    _fork_on_demand(judge, partial(worker.serve, settings=settings, checks=checks), confinement)


def _fork_on_demand(judge: socket.socket, serve: Callable, confinement: Confinement) -> None:
    while (order := socket.recv_fds(judge, 1 + NUMBER_BYTES, 1))[1]:
        message, (channel,), *_ = order
        pid = os.fork()
        if pid == 0 and message.startswith(FORK_KERNEL_ZYGOTE):
            judge.close()
            _become_kernel_zygote(socket.socket(fileno=channel), serve, confinement)
        if pid == 0:
            _become_worker(channel, serve, confinement, int.from_bytes(message[1:], "big"))
        os.close(channel)
        if message.startswith(FORK_KERNEL_ZYGOTE):
            judge.sendall(frames.request(pid))
        else:
            _outlive(pid, judge)


def _outlive(pid: int, judge: socket.socket) -> None:
    try:
        judge.sendall(frames.request(pid))
        judge.recv(1)  # the judge has finished with it, or has gone
    finally:
        for kill in (os.kill, os.killpg):
            with contextlib.suppress(ProcessLookupError, PermissionError):
                kill(pid, signal.SIGKILL)
        _, status, usage = os.wait4(pid, 0)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    judge.sendall(frames.request((os.waitstatus_to_exitcode(status), peak_bytes)))


def _become_kernel_zygote(
    judge: socket.socket, serve: Callable, confinement: Confinement
) -> NoReturn:
    """A second zygote with IPython and matplotlib, which would make every other fork dearer."""
    try:
        from cvcourse.running.jupyter import Kernel

        kernel = Kernel()
        gc.freeze()
        judge.sendall(frames.request(os.getpid()))
        _fork_on_demand(judge, partial(serve, kernel=kernel), confinement)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _become_worker(
    channel: int, serve: Callable, confinement: Confinement, address_bytes: int
) -> NoReturn:
    try:
        try:
            # The zygote's log is not for students.
            os.dup2(sys.stdout.fileno(), sys.stderr.fileno())
            confinement.apply(channel, address_bytes)
        except Exception:
            failure = Outcome(RAISED, message=traceback.format_exc())
            frames.write_all(channel, frames.frame(pack(failure)))
        else:
            serve(channel)
    finally:
        os._exit(1)

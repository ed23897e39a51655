"""Try each protection in a real worker, against files and a listener made for the purpose."""

import os
import platform
import socket
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from cvcourse.running.calls import Call
from cvcourse.running.outcome import RETURNED
from cvcourse.source.cells import Cell
from cvcourse.source.plan import make_plan
from cvgrade import __version__, limits
from cvgrade.judge.session import Session, TimedRequest
from cvgrade.sandbox import frames, worker
from cvgrade.sandbox.gpus import visible_gpus
from cvgrade.sandbox.sandbox import Sandbox
from cvgrade.verify.rows import Row, Section

_PACKAGES = ("numpy", "opencv-python-headless", "torch", "otter-grader", "distributed")
_SECONDS = 1.0
_COMPUTING = "can compute, and write to its scratch folder"
_ATTEMPTS = {
    _COMPUTING: "import numpy; numpy.save('kept', numpy.linalg.inv(numpy.eye(3)))",
    "cannot read a secret": "open(secret).read()",
    "cannot read the judge's environment": "open(f'/proc/{judge}/environ').read()",
    "cannot write to a shared folder": "open(shared + '/written', 'w').close()",
    "cannot open a connection": "import socket; socket.create_connection(('127.0.0.1', port), 1)",
    "cannot signal the judge": "os.kill(judge, 0)",
    "cannot start a process": "os.fork() or os._exit(0)",
    "cannot take too much memory": f"bytearray(b'x') * {2 * limits.MEMORY_BYTES}; time.sleep(0.2)",
    "cannot write a huge file": f"open('huge', 'wb').write(bytes({2 * limits.SCRATCH_FILE_BYTES}))",
    "cannot run past its time": f"time.sleep({10 * _SECONDS})",
}


def versions() -> Section:
    rows = [
        Row("cvgrade", __version__),
        Row("Python", platform.python_version()),
        Row("system", platform.platform()),
    ]
    for package in _PACKAGES:
        try:
            rows.append(Row(package, metadata.version(package)))
        except metadata.PackageNotFoundError:
            rows.append(Row(package, "not installed"))
    rows.append(Row("devices", f"{os.cpu_count()} CPUs, {len(visible_gpus())} CUDA GPUs"))
    return Section("this machine", rows)


def confinement() -> Section:
    with (
        tempfile.TemporaryDirectory() as temporary,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        folder = Path(temporary)
        secret, shared = folder / "secret", folder / "shared"
        secret.write_text("secret")
        shared.mkdir()
        folder.chmod(0o755)
        shared.chmod(0o1777)  # like /tmp
        targets = {
            "secret": str(secret),
            "shared": str(shared),
            "judge": os.getpid(),
            "port": listener.getsockname()[1],
        }
        sandbox = Sandbox(unreadable=[secret])
        try:
            in_use = ", ".join(sandbox.ready.protections) or f"nothing on {sys.platform} but limits"
            section = Section(f"a worker, confined by {in_use}")
            for what, code in _ATTEMPTS.items():
                row = section.row(what)
                if _succeeds(sandbox, code, targets) != (what == _COMPUTING):
                    row.fail(
                        "this does not hold here; docs/security.md says what each setting needs"
                    )
        finally:
            sandbox.close()
    return section


def _succeeds(sandbox: Sandbox, code: str, targets: dict[str, object]) -> bool:
    source = f"import os, time\ndef attempt({', '.join(targets)}):\n    {code}"
    call = Call("attempt", targets, 0, None, (), False, False)
    with Session(sandbox, make_plan([Cell("attempt", source)], ["attempt"])) as session:
        return (
            session.run(TimedRequest(frames.request(worker.CALL, call), _SECONDS)).kind == RETURNED
        )

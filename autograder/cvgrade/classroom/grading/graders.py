"""Choose what grades a class: this machine or a cluster."""

import contextlib
import ipaddress
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from cvgrade.classroom.grading.job import OnDone
from cvgrade.classroom.grading.local import grade_locally
from cvgrade.classroom.grading.store import Store, grading_fingerprint
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.intake.entry import Entry
from cvgrade.sandbox.gpus import resolve_device


@dataclass(frozen=True)
class Grader:
    """All that the rest of a run knows of the judge."""

    fingerprint: str
    grade: Callable[[dict[str, Entry], Store, OnDone], None]  # saves a result for each entry


def local_grader(chapter: Chapter, device: str, private: tuple[Path, ...], jobs: int) -> Grader:
    device = chapter.spec.device_under(resolve_device(device))
    return Grader(
        grading_fingerprint(chapter, device),
        lambda entries, store, on_done: grade_locally(
            chapter, entries, store, device, private, jobs, on_done
        ),
    )


@contextlib.contextmanager
def cluster_grader(chapter: Chapter, device: str, address: str) -> Iterator[Grader]:
    try:
        from cvgrade.classroom.grading import cluster
    except ImportError:
        raise CvgradeError(
            '--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"'
        ) from None
    with cluster.connect(address) as client:
        device = chapter.spec.device_under(cluster.cluster_device(client, device))
        yield Grader(
            grading_fingerprint(chapter, device),
            lambda entries, store, on_done: cluster.grade_on_cluster(
                client, chapter, entries, store, device, on_done
            ),
        )


def exposure(address: str) -> str | None:
    """A warning if solutions would cross a network in the clear."""
    with contextlib.suppress(ValueError):
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        if parts.scheme in ("tls", "wss", "inproc") or parts.hostname == "localhost":
            return None
        if ipaddress.ip_address(parts.hostname or "").is_loopback:
            return None
    return (
        f"{address} is neither tls:// nor on this machine, so others on the network can read the "
        "solutions and run code on the cluster. docs/cluster.md shows how to set up TLS."
    )

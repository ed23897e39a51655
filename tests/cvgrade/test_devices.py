import json
import sys

import pytest

pytest.importorskip("torch")

import torch
from support import COURSE, by_question, cvgrade, grade_cells, notebook

from cvcourse import plain
from cvcourse.cases import Case
from cvcourse.compare import close, each, exact
from cvcourse.feedback.scoring import judge_value
from cvgrade.errors import GraderError
from cvgrade.judge.bench import Bench
from cvgrade.sandbox import gpus
from cvgrade.sandbox.rounding import SplitSums
from cvgrade.verify.chapter import verify

CHAPTER = COURSE.chapter("ch34")


@pytest.fixture
def gpu():
    if not gpus.visible_gpus():
        pytest.skip("there is no CUDA GPU here")


@pytest.fixture
def no_gpu():
    if gpus.visible_gpus():
        pytest.skip("needs a machine without a GPU")


@pytest.mark.parametrize("command", [["grade", "34", "a.ipynb"], ["verify", "34"]])
def test_cuda_without_a_gpu_stops_before_any_grading(command, no_gpu, tmp_path):
    (tmp_path / "a.ipynb").write_bytes(notebook("x = 1"))
    done = cvgrade(*command, "--device", "cuda", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "no CUDA device" in done.stderr
    assert not (tmp_path / "results").exists()


def test_a_torch_chapter_without_torch_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(GraderError, match=r"ch34 needs PyTorch.*pip install"):
        Bench(CHAPTER)


def test_auto_falls_back_on_the_cpu(no_gpu):
    assert gpus.resolve_device("auto") == "cpu"


def test_jobs_are_spread_over_the_gpus(monkeypatch, tmp_path):
    monkeypatch.setattr(gpus, "visible_gpus", lambda: ["2", "5"])
    monkeypatch.setattr(gpus.tempfile, "gettempdir", lambda: tmp_path)
    claims = [gpus.claim_gpu() for _ in range(3)]
    claims[1].lock.close()
    claims.append(gpus.claim_gpu())
    assert [claim.name for claim in claims] == ["2", "5", "2", "5"]
    for claim in claims:
        claim.lock.close()


def test_a_cpu_runner_catches_a_model_left_on_the_cpu_and_allows_a_data_loader():
    loader = "import torch\ndef conv2d_forward(*a, **k):\n    list(torch.utils.data.DataLoader(range(4), num_workers=2))\n    return right(*a, **k)"
    careless = CHAPTER.reference_source.replace(".to(images.device)", "")
    with Bench(CHAPTER) as bench:
        bench._mistakes["train_classifier"] = []  # training them would only slow this test
        entries = by_question(grade_cells(bench, careless, "right = conv2d_forward", loader))
    assert "would fail on a GPU" in entries.pop("train_classifier").public.failure.problem
    assert all(entry.hidden.passed for entry in entries.values())


@pytest.mark.gpu
def test_every_tensor_chapter_verifies_on_cuda(gpu):
    for chapter in COURSE.chapters(["all"]):
        if chapter.spec.device == "any":
            assert all(section.passed for section in verify(chapter, 3, device="cuda")), (
                chapter.name
            )


@pytest.mark.gpu
def test_a_confined_worker_computes_on_cuda_without_tf32(gpu, tmp_path):
    spy = """
class SmallCNN(SmallCNN):
    def forward(self, x):
        assert x.is_meta or (x.is_cuda and torch.backends.cudnn.conv.fp32_precision == "ieee")
        return super().forward(x)
"""
    (tmp_path / "a.ipynb").write_bytes(notebook(CHAPTER.reference_source, spy))
    assert cvgrade("grade", "34", "a.ipynb", "--device", "cuda", cwd=tmp_path).returncode == 0
    output = json.loads((tmp_path / "results/a/results.json").read_text())
    assert (output["score"], output["extra_data"]["device"]) == (20, "cuda")
    assert output["extra_data"]["confinement_warning"] is None


@pytest.mark.parametrize(
    ("dtype", "rtol"), [("float32", None), ("float16", None), ("bfloat16", 5e-2)]
)
def test_simulated_gpu_rounding_differs_yet_fits_the_tolerance(dtype, rtol):
    torch.manual_seed(0)
    layers = torch.nn.Conv2d(64, 8, 3), torch.nn.Flatten(), torch.nn.Linear(288, 9)
    model = torch.nn.Sequential(*layers).to(getattr(torch, dtype))
    x = torch.randn(6, 64, 8, 8).to(getattr(torch, dtype))

    def run():
        output = model(x)
        gradients = torch.autograd.grad(output.square().mean(), list(model.parameters()))
        return plain.loads(plain.dumps([output, *gradients]))

    with SplitSums():
        simulated = run()
    assert not judge_value(Case("").compared(each(exact())), simulated, run()).passed
    assert judge_value(Case("").compared(each(close(rtol))), simulated, run()).passed

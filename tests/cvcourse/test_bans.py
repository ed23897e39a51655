"""Library shortcuts for the course's own questions, and right answers that look like them."""

import re
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path

import pytest
import yaml

from cvcourse.running import bans
from cvcourse.running.bans.targets import named_by

ASSIGNMENTS = Path(__file__).parents[2] / "assignments"
SET_UP = """
import colorsys, importlib, inspect, statistics, sys
from concurrent.futures import ThreadPoolExecutor
import cv2, numpy as np
from numpy import convolve as taken_early
from cvcourse.scenes import cameras, planes
core = np.core if np.__version__ < "2" else np._core
P = np.polynomial
a, k, m = np.arange(6.0), np.array([1.0, 2, 1]), np.array([[2.0, 1], [1, 3]])
grey = np.arange(1024, dtype=np.uint8).reshape(32, 32)
f32, K, cloud = grey.astype("f4"), np.eye(3), np.random.default_rng(0).uniform(1, 2, (8, 1, 3))
sift, lines = cv2.SIFT_create(), cv2.createLineSegmentDetector()
@np.errstate(over="ignore")
def quietly(z): return np.exp(z)
"""
SET_UP_DRAWING = """
import matplotlib
from matplotlib.figure import Figure
from matplotlib.backends.backend_agg import FigureCanvasAgg
def draw(plot):
    figure = Figure((1, 1), dpi=20)
    plot(figure.subplots())
    FigureCanvasAgg(figure).draw()
"""
SET_UP_TORCH = """
import torch, torch.utils.checkpoint
from torch import nn
from cvcourse import probes
F, aten = nn.functional, torch.ops.aten
x, w, ones = torch.ones(2, 1, 4, 4), torch.ones(1, 1, 2, 2), torch.ones(1)
scores, labels = torch.ones(2, 3), torch.tensor([0, 1])
leaf = lambda: x.clone().requires_grad_()
options = [1, 1], [0, 0], [1, 1], False, [0, 0], 1
layer, engine = nn.Conv2d(1, 1, 2), torch.autograd.Variable._execution_engine
script = torch.jit.CompilationUnit("def pool(x): return torch.max_pool2d(x, [2, 2])\\n")
def train(model, steps, then=lambda: None):
    optimiser = torch.optim.SGD(model.parameters(), 0.1)
    for _ in range(steps):
        model(x).sum().backward()
        optimiser.step()
    then()
"""

SHORTCUTS = {
    "01 invert": ["cv2.bitwise_not(grey)", "cv2._native.bitwise_not(grey)"],
    "06 blob_covariance": ["np.corrcoef(m)", "np.ma.cov(m)", "statistics.covariance(k, k)"],
    "06 eigen_2x2": [
        "np.linalg.eigh._implementation(m)",
        "np.linalg._umath_linalg.eigh_lo(m)",
        "P.polynomial.polyroots(k)",
        "P.Polynomial(k).roots()",
        "np.poly1d(k).roots",
    ],
    "09 warp_affine": ["cv2.undistort(grey, K, None, None, 2 * K)"],
    "09 rotate_and_resize": ["cv2.dnn.blobFromImage(grey, 1, (8, 8))"],
    "10 convolve1d": [
        "taken_early(a, k)",
        "np.core.numeric.convolve(a, k)",
        "core.numeric.correlate(a, k)",
        "core.multiarray.correlate(a, k, 2)",
        "core._multiarray_umath.correlate2(a, k, 2)",
        "np.convolve.__wrapped__(a, k)",
        "np.convolve._implementation(a, k)",
        "inspect.unwrap(np.convolve)(a, k)",
        "np.ma.convolve(a, k)",
        "np.ma.correlate(a, k)",
        "P.polynomial.polymul(a, k)",
        "P.chebyshev.chebmul(a, k)",
        "P.Polynomial(a) * P.Polynomial(k)",
        "np.poly1d(a) * np.poly1d(k)",
        "np.apply_along_axis(np.convolve, 1, m, k)",
        "np.apply_along_axis(P.polynomial.polymul, 1, m, k)",
        "ThreadPoolExecutor(1).submit(np.convolve, a, k).result()",
        "draw(lambda axes: axes.xcorr(a, a, maxlags=2))",
        "draw(lambda axes: axes.acorr(a, maxlags=2))",
    ],
    "10 pad_image": ["np.pad.__wrapped__(m, 1)", "np.lib._arraypad_impl.pad(m, 1)"],
    "11 align_channels": ["cv2.createAlignMTB().calculateShift(grey, grey)"],
    "12 canny": ["cv2.connectedComponentsWithStats(grey)"],
    "15 dft1d": [
        "np.fft._pocketfft.fft(a)",
        "np.fft._pocketfft_umath.fft(a + 0j, 1, out=a + 0j)",
        "np.fft._pocketfft_internal.execute(a + 0j, False, True, 1)",
        "draw(lambda axes: axes.magnitude_spectrum(a))",
    ],
    "15 dft2d": ["np.fft._pocketfft._raw_fftnd(m)"],
    "18 rgb_to_hsv": ["colorsys.rgb_to_hsv(0, 1, 1)", "matplotlib.colors.rgb_to_hsv(k / 2)"],
    "20 match_views": [
        "cv2.SIFT.create()",
        "sift.detectAndCompute(grey, None)",
        "cv2.flann_Index(f32, {'algorithm': 0})",
    ],
    "21 lucas_kanade": ["cv2.VariationalRefinement.create().calcUV(grey, grey, +f32, +f32)"],
    "22 point_cloud": ["cv2.depthTo3d(f32, K)"],
    "23 fit_line_ols": [
        "np.ma.polyfit(a, a, 1)",
        "P.Chebyshev.fit(a, a, 1)",
        "P.legendre.legfit(a, a, 1)",
    ],
    "23 find_lines": ["lines.detect(grey)"],
    "24 ransac_homography": ["planes.between(planes.SQUARE, planes.SQUARE)"],
    "25 reprojection_errors": ["planes.moved(K, m)"],
    "25 feather_blend": ["cv2.detail_FeatherBlender()", "cv2.detail.FeatherBlender()"],
    "29 bundle_residuals": [
        "cv2.fisheye.projectPoints(cloud, k, k, K, np.zeros(4))",
        "cv2.projectPointsSepJ(cloud, k, k, K, None)",
        "cameras.photograph(cloud, (k, k), K)",
    ],
    "31 sigmoid": ["np.logaddexp.reduce(m)", "core.umath.logaddexp(0, a)", "quietly(a)"],
    "31 check_gradient": ["torch.func.jacfwd(torch.sin)(ones)", "torch.func.grad(torch.sum)(ones)"],
    "34 conv2d_forward": [
        "torch.convolution(x, w, None, *options)",
        "aten.convolution.default(x, w, None, *options)",
        "aten.conv2d(x, w)",
        "torch._VF.conv2d(x, w)",
        "torch._C._nn.thnn_conv2d(x, w, (2, 2))",
        "torch._C._nn.im2col(x, (2, 2), 1, 0, 1)",
        "layer(x)",
    ],
    "34 conv2d_backward": [
        "aten.convolution_backward(x[..., 1:, 1:], x, w, [1], *options, [True] * 3)",
        "torch.func.vjp(torch.sin, x)[1](x)",
        "engine.run_backward((leaf().sin(),), (x,), False, False, (), True, True)",
    ],
    "34 max_pool_forward": [
        "torch.max_pool2d(x, 2)",
        "torch._C._nn.max_pool2d_with_indices(x, 2)",
        "aten.max_pool3d(x, (1, 2, 2))",
        "script.pool(x)",
    ],
    "34 max_pool_backward": ["aten.max_unpool2d(x, x.long(), (8, 8))"],
    "35 shift_and_flip": ["torch.grid_sampler(x, torch.zeros(2, 4, 4, 2), 0, 0, False)"],
    "35 dropout": [
        "torch._VF.dropout(x, 0.5, True)",
        "aten.dropout(x, 0.5, True)",
        "torch._C._VariableFunctions.native_dropout(x, 0.5, True)",
        "nn.Dropout()(x)",
    ],
    "35 train_on_few": [
        "torch.convolution(x, w, None, *options)",
        "train(nn.Linear(4, 1), 5, then=lambda: layer(x))",
    ],
    "36 confusion_matrix": [
        "torch.histogramdd(scores, 2)",
        "cv2.calcHist([grey, grey], [0, 1], None, [2, 2], [0, 2, 0, 2])",
        "draw(lambda axes: axes.hist2d(a, a))",
    ],
    "36 weighted_loss": [
        "torch._C._nn.cross_entropy_loss(scores, labels)",
        "torch._C._nn.cross_entropy_loss(scores, scores)",
        "aten.nll_loss_forward(scores, labels, None, 1, -100)",
        "nn.CrossEntropyLoss()(scores, labels)",
    ],
    "37 batch_norm": [
        "aten.native_batch_norm(x, ones, ones, None, None, True, 0.1, 1e-5)",
        "torch.native_layer_norm(x, [4], None, None, 1e-5)",
        "torch.native_group_norm(x, None, None, 2, 1, 16, 1, 1e-5)",
    ],
    "38 extract_features": ["probes.predict(nn.Flatten(), x)"],
    "39 tsne_gradient": [
        "torch.autograd.functional.jacobian(torch.sin, ones)",
        "torch.func.jacrev(torch.sin)(ones)",
    ],
    "40 haar_feature": ["np.ma.diff(m)", "np.ediff1d(a)"],
    "40 nms": ["cv2.dnn.NMSBoxesBatched([], [], [], 0, 0)"],
    "42 pixel_loss": ["torch._C._nn.nll_loss2d(x, x[:, 0].long() * 0)"],
    "43 roi_align": [
        "torch._C._nn.upsample_bilinear2d(x, (2, 2), False)",
        "aten.grid_sampler_2d(x, torch.zeros(2, 4, 4, 2), 0, 0, False)",
    ],
    "44 mixed_step": ["torch.cpu.amp.autocast()", "torch.cuda.amp.GradScaler(enabled=False)"],
    "44 next_scale": ["torch._amp_update_scale_(+ones, ones.int(), ones, 2, 0.5, 3)"],
    "44 checkpointed_backward": [
        "torch.utils.checkpoint.CheckpointFunction.apply(torch.sin, False, leaf())"
    ],
}

ALLOWED = {
    "06 eigen_2x2": ["np.linalg.norm(m, 2), np.linalg.matrix_rank(m), np.linalg.pinv(m)"],
    "10 convolve1d": ["np.polyval(k, a), P.Polynomial(k)(a), np.fft.rfft(a), np.ma.sum(a)"],
    "10 pad_image": ["draw(lambda axes: (axes.imshow(m), axes.hist(a), axes.contourf(m)))"],
    "15 dft2d": ["np.fft.fft(np.fft.fft(m), axis=0)"],
    "18 rgb_to_hsv": ["draw(lambda axes: axes.imshow(m, cmap='hsv'))"],
    "20 ratio_test": [
        "cv2.DMatch(0, 1, 2.0), cv2.KeyPoint(1, 2, 3), cv2.KeyPoint_convert([]), cv2.getTickCount()"
    ],
    "20 match_views": ["cv2.DMatch(), cv2.KeyPoint(), cv2.Sobel(grey, -1, 1, 0)"],
    "25 reprojection_errors": ["cv2.perspectiveTransform(m[None], K)"],
    "25 warp_perspective": ["cv2.remap(f32, f32, f32, cv2.INTER_LINEAR)"],
    "31 sigmoid": [
        "np.isclose(a, a), repr(a), np.ma.array(a, copy=True).__setitem__(0, 1)",
        "draw(lambda axes: axes.semilogy(a))",
    ],
    "34 conv2d_forward": [
        "torch.einsum('ncijuv,fcuv->nfij', F.pad(x, (1, 1)).unfold(2, 2, 1).unfold(3, 2, 1), w)",
        "x.amax((2, 3)), x.mean(), F.linear(x, x[0, 0]), np.correlate(a, k)",
    ],
    "35 dropout": ["x * torch.bernoulli(x / 2), torch.empty_like(x).bernoulli_(0.5)"],
    "35 train_on_few": ["train(nn.Sequential(nn.Linear(4, 4), nn.Dropout(), nn.MaxPool2d(2)), 5)"],
    "36 confusion_matrix": [
        "np.histogram(a), torch.bincount(labels), draw(lambda axes: axes.hist(a))"
    ],
    "36 weighted_loss": ["F.log_softmax(scores, 1), scores.logsumexp(1), F.one_hot(labels)"],
    "37 batch_norm": ["torch.var_mean(leaf()), x.norm(), F.normalize(x), torch.linalg.norm(x)"],
    "40 haar_feature": ["np.unique(a, return_counts=True), draw(lambda axes: axes.hist(a))"],
    "43 roi_align": ["F.avg_pool2d(x, 2), np.interp(a, a, a)"],
    "44 mixed_step": ["torch.autograd.grad(F.linear(y := leaf(), x[0, 0]).sum(), y)"],
}


@cache
def questions_of(chapter):
    (path,) = ASSIGNMENTS.glob(f"ch{chapter}_*/assignment.yaml")
    found = yaml.safe_load(path.read_text())["questions"]
    return {each["id"]: re.findall(r"[\w.*]+", str(each.get("banned", ""))) for each in found}


@cache
def names(with_torch):
    namespace = {"__name__": "student"}
    exec(SET_UP + SET_UP_DRAWING + SET_UP_TORCH * with_torch, namespace)
    return namespace


def refusal(where, code, defined_as=None):
    """What the bans say when the question's answer evaluates the code, if anything."""
    chapter, question = where.split()
    questions = questions_of(chapter)
    with_torch = int(chapter) > 30 and chapter != "40"
    if with_torch:
        pytest.importorskip("torch")
    namespace = names(with_torch)
    bans.install(questions[question], namespace)
    exec(f"def {defined_as or question}(): {code}", namespace)
    answer = namespace[defined_as or question]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            answer()  # outside a check, everything works as usual
        except (AttributeError, NotImplementedError) as error:
            pytest.skip(f"not in this version: {error}")
        with bans.watching(questions[question], question, tuple(questions)) as watch:
            try:
                answer()
            except (bans.Refused, RuntimeError):  # TorchScript turns one into the other
                assert watch.refusals
    return str(watch.refusals[0]) if watch.refusals else None


def listed(table):
    return [(where, code) for where, codes in table.items() for code in codes]


@pytest.mark.parametrize(("where", "code"), listed(SHORTCUTS))
def test_a_shortcut_is_refused(where, code):
    assert "is not allowed" in (refusal(where, code) or "")


@pytest.mark.parametrize(("where", "code"), listed(ALLOWED))
def test_what_the_text_allows_is_not(where, code):
    assert refusal(where, code) is None


def test_an_earlier_answer_is_left_to_its_own_check():
    assert refusal("34 conv2d_backward", "torch.max_pool2d(x, 2)", "max_pool_forward") is None


@pytest.mark.parametrize(
    ("where", "code", "words"),
    [
        ("10 pad_image", "np.pad(m, 1)", 'numpy.pad is not allowed in this question: it is listed under "Not'),
        ("14 median_filter", "cv2.copyMakeBorder(m, 1, 1, 1, 1, 0)", "which rules out anything in cv2."),
        ("25 stitch", "cv2.warpAffine(m, K[:2], (2, 2))", "which rules out cv2.warp*."),
        ("10 convolve1d", "P.polynomial.polymul(a, k)", "numpy.polynomial.polynomial.polymul is not"),
        ("34 max_pool_forward", "torch.max_pool2d(x, 2)", "max_pool2d is not allowed in this question, which rules out torch.nn.functional.*pool* and"),
    ],
)  # fmt: skip
def test_the_message_gives_the_real_rule(where, code, words):
    assert words in refusal(where, code)


def test_a_progress_bar_hides_nothing():
    pytest.importorskip("tqdm")
    bar = "list(importlib.import_module('tqdm').tqdm({}, disable=True))"
    assert refusal("10 convolve1d", bar.format("a")) is None
    assert refusal("10 convolve1d", bar.format("map(np.convolve, m, m)"))


def test_a_training_loop_is_followed_only_for_its_first_steps():
    depth = "sys.depths.append(torch._C._len_torch_dispatch_stack())"
    sys.depths = []
    refusal("35 train_on_few", f"[train(nn.Linear(4, 1), 2, lambda: {depth}) for _ in 'ab']")
    assert vars(sys).pop("depths") == [0, 0, 1, 0]


def test_installing_imports_no_library_until_the_answer_does():
    program = """
import sys
from cvcourse.running import bans
patterns = ["colorsys.*", "numpy.histogram2d"]
bans.install(patterns)
with bans.watching(patterns, "answer", ("answer",)):
    assert not {"torch", "matplotlib"} & sys.modules.keys()
    import matplotlib
    matplotlib.colors.rgb_to_hsv([0.0, 1, 1])
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "Refused: matplotlib.colors.rgb_to_hsv is not allowed" in run.stderr


@pytest.mark.parametrize("pattern", ["cv2.*", "statistics.*", "numpy.linalg.*"])
def test_a_wildcard_takes_nothing_that_a_library_has_only_imported(pattern):
    found = [getattr(owner, name) for owner, name, _ in named_by(pattern)]
    homes = {getattr(each, "__module__", None) or pattern for each in found}
    assert {home.split(".")[0].lstrip("_") for home in homes} == {pattern.split(".")[0]}

"""Which other library calls do the job of a banned one.

Aliases of one function, and OpenCV's regular variants, are found without this table.
"""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache

import numpy as np

_CORE = "numpy.core" if np.__version__.startswith("1.") else "numpy._core"
_F = "torch.nn.functional"
BACKWARD_PASS = "a backward pass"  # stands for any operator that autograd runs


@dataclass(frozen=True)
class Operation:
    """A question that bans one of `names` bans all the rest too.

    also:      patterns for more functions. One that this version of a library lacks is skipped.
    fronts:    NumPy's and matplotlib's functions may use a banned one internally, except those
               whose module and name this expression finds, since they hand its result back.
    operators: an expression for the whole names of torch's operators.
    """

    names: str
    also: str = ""
    fronts: str = ""
    operators: str = ""


OPERATIONS = (
    Operation(
        "numpy.convolve numpy.correlate",
        also=f"numpy.convolve numpy.correlate {_CORE}.multiarray.correlate*",
        fronts=r"polynomial|numpy\.ma\.|\.[xa]corr$",
    ),
    Operation(
        "numpy.pad",
        also="numpy.lib._arraypad_impl._pad_simple numpy.lib.arraypad._pad_simple",
    ),
    Operation("numpy.diff", also="numpy.ediff1d numpy.ma.diff", fronts=r"numpy\.ma\..*diff"),
    Operation(
        "numpy.cov",
        also="numpy.ma.cov numpy.ma.corrcoef statistics.covariance",
        fronts=r"\.corrcoef$",
    ),
    Operation("numpy.linalg.eig", also="numpy.linalg._umath_linalg.eig*", fronts=r"roots$"),
    Operation("numpy.linalg.svd", also="numpy.linalg._umath_linalg.svd*"),
    Operation(
        "numpy.polyfit",
        also="numpy.polynomial.polyutils._fit",
        fronts=r"numpy\.(polynomial|ma)\..*fit$",
    ),
    Operation(
        "numpy.fft.fft",
        also="numpy.fft._pocketfft._raw_fft numpy.fft._pocketfft_umath.*fft* "
        "numpy.fft._pocketfft_internal.execute",
        fronts=r"matplotlib\.mlab\.",
    ),
    Operation("numpy.fft.fftn", also="numpy.fft._pocketfft._raw_fftnd"),
    Operation("numpy.histogram", fronts=r"\.hist$", operators="histc|histogram"),
    Operation(
        "numpy.histogram2d numpy.histogramdd",
        also="cv2.calcHist",
        fronts=r"\.hist2d$",
        operators=r"_?histogramdd\w*",
    ),
    # As a decorator, NumPy 2's errstate is made before the check and never entered.
    Operation("numpy.errstate", also=f"{_CORE}._ufunc_config._make_extobj"),
    Operation("colorsys.rgb_to_hsv", also="matplotlib.colors.rgb_to_hsv"),
    Operation("cv2.resize", also="cv2.dnn.blobFromImage*"),
    Operation("cv2.remap", also="cv2.undistort cv2.fisheye.undistortImage"),
    Operation("cv2.warpPerspective", also="cv2.PyRotationWarper.warp cv2.undistort"),
    Operation("cv2.phaseCorrelate", also="cv2.AlignMTB.calculateShift"),
    Operation("cv2.blendLinear", also="cv2.detail_FeatherBlender"),
    Operation("cv2.DescriptorMatcher.match", also="cv2.flann_Index cv2.detail_*Matcher"),
    Operation("cv2.reprojectImageTo3D", also="cv2.depthTo3d* cv2.rgbd.depthTo3d*"),
    Operation("cv2.solvePnP", also="cv2.solveP3P"),
    Operation(
        f"{_F}.conv2d",
        operators=r"(\w*_)?(conv(\dd|olution|_tbc|_transpose|_d(ilated|epthwise))\w*)",
    ),
    Operation(f"{_F}.max_pool2d", operators=r"\w*max_(un)?pool\w*"),
    Operation(f"{_F}.avg_pool2d", operators=r"\w*avg_pool\w*"),
    Operation(f"{_F}.unfold {_F}.fold", operators="im2col|col2im"),
    Operation(f"{_F}.dropout", operators=r"\w*dropout\w*"),
    Operation(f"{_F}.batch_norm", operators=r"\w*batch_norm\w*"),
    Operation(f"{_F}.instance_norm", operators="instance_norm"),
    Operation(f"{_F}.layer_norm", operators=r"\w*(layer|rms)_norm\w*"),
    Operation(f"{_F}.group_norm", operators=r"\w*group_norm\w*"),
    Operation(f"{_F}.cross_entropy {_F}.nll_loss", operators=r"cross_entropy(_loss)?|nll_loss\w*"),
    Operation(f"{_F}.grid_sample", operators=r"\w*grid_sampler\w*"),
    Operation(f"{_F}.interpolate", operators=r"_?upsample_\w*"),
    Operation(
        "torch.autograd.grad torch.autograd.backward",
        also="torch.autograd.forward_ad.make_dual",
        operators=f"{BACKWARD_PASS}|_?make_dual",
    ),
    # No operators for these: following them would slow the training loops that ban them.
    Operation("torch.autocast", also="torch.set_autocast_enabled torch.set_autocast_cpu_enabled"),
    Operation(
        "torch.amp.GradScaler",
        also="torch.amp.GradScaler.* torch.cuda.amp.GradScaler torch._amp_update_scale_ "
        "torch._amp_foreach_non_finite_check_and_unscale_",
    ),
    Operation(
        "torch.utils.checkpoint.checkpoint",
        also="torch.utils.checkpoint.CheckpointFunction.forward "
        "torch.utils.checkpoint._checkpoint_without_reentrant_generator",
    ),
)


@cache
def banned_by(pattern: str) -> tuple[Operation, ...]:
    return tuple(
        operation
        for operation in OPERATIONS
        if any(fnmatchcase(name, pattern) for name in operation.names.split())
    )


@cache
def operator_rules(patterns: frozenset[str]) -> tuple[tuple[re.Pattern[str], str], ...]:
    """Expressions for torch's banned operators, each with the pattern that bans them."""
    rules = []
    for pattern in sorted(patterns):
        rules += [(each.operators, pattern) for each in banned_by(pattern) if each.operators]
        path, _, name = pattern.rpartition(".")
        # Most of torch's functions bear their operator's name. A wildcard would catch too much:
        # `*_norm` in torch.nn.functional does not mean `linalg_vector_norm`.
        if path in ("torch", "torch.Tensor", _F) and name.isidentifier() and not banned_by(pattern):
            rules.append((f"{name}_?", pattern))
    return tuple((re.compile(operators), pattern) for operators, pattern in rules)

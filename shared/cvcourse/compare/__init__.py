"""Every way of comparing an answer with what was expected."""

from cvcourse.compare.arrays import (
    angles,
    axis_angle,
    close,
    exact,
    gradients,
    levels,
    rounded,
    up_to_scale,
    up_to_sign,
)
from cvcourse.compare.core import (
    Comparison,
    Finding,
    Findings,
    Mismatch,
    as_array,
    as_numbers,
    as_parts,
    at_least,
    at_most,
    require,
    within,
)
from cvcourse.compare.geometry import as_pose, has_rank, is_rotation, same_line, same_mapping
from cvcourse.compare.sets import marks_the_inliers, partition, same_set
from cvcourse.compare.statistics import accuracy, mean_near, rate_near
from cvcourse.compare.structure import all_of, each, fields, inside, one_part, parts, unchecked
from cvcourse.compare.training import keeps_to_budget

__all__ = [
    "Comparison",
    "Finding",
    "Findings",
    "Mismatch",
    "accuracy",
    "all_of",
    "angles",
    "as_array",
    "as_numbers",
    "as_parts",
    "as_pose",
    "at_least",
    "at_most",
    "axis_angle",
    "close",
    "each",
    "exact",
    "fields",
    "gradients",
    "has_rank",
    "inside",
    "is_rotation",
    "keeps_to_budget",
    "levels",
    "marks_the_inliers",
    "mean_near",
    "one_part",
    "partition",
    "parts",
    "rate_near",
    "require",
    "rounded",
    "same_line",
    "same_mapping",
    "same_set",
    "unchecked",
    "up_to_scale",
    "up_to_sign",
    "within",
]

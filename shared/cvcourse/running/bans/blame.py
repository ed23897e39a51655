"""Whose doing a call is: the answer's, or that of a library, a probe or an earlier answer."""

import re
import sys
import traceback
from types import FrameType

from cvcourse.cases import CHECKS_MODULE
from cvcourse.running.bans.watch import Watch

# Code that acts for whoever called it. That includes the course's, so it is no way round a ban.
_GO_BETWEENS = {"numpy", "cv2", "torch", *sys.stdlib_module_names}
_OUR_GO_BETWEENS = (f"{__package__}.", "cvcourse.scenes", "cvcourse.probes")
_OUR_OWN_WORK = (CHECKS_MODULE, "cvcourse.data")
# With `@np.errstate(...)`, their `inner` acts for the function that is decorated.
_DECORATORS = ("contextlib", "._ufunc_config")
_DRAWING = re.compile(r"(matplotlib\w*|mpl_toolkits|contourpy|PIL|IPython|ipykernel|tqdm)(\.|$)")


def is_the_answers(caller: FrameType, watch: Watch) -> bool:
    by_student = False
    for frame, _ in traceback.walk_stack(caller):
        module = _module(frame)
        if _is_go_between(module):
            continue
        if module.startswith(_OUR_OWN_WORK):
            return by_student
        by_student = True
        # Inside another question's answer, it is for that question's own check to object.
        for owner in (frame.f_code.co_name, type(frame.f_locals.get("self")).__name__):
            if owner in watch.questions:
                return owner == watch.question
    return True


def library_users(caller: FrameType, name: str) -> list[str]:
    """The NumPy or drawing functions that are calling `name` for their own ends, outermost first.

    One that only calls what it was handed, as `np.apply_along_axis` does, is not among them.
    """
    users: list[str] = []
    for frame, _ in traceback.walk_stack(caller):
        module = _module(frame)
        names_it = name in frame.f_code.co_names
        if module.endswith(_DECORATORS) and frame.f_code.co_name == "inner":
            module, names_it = str(getattr(frame.f_locals.get("func"), "__module__", "")), True
        if module.partition(".")[0] == "numpy" or _DRAWING.match(module):
            if users or names_it:
                users.append(f"{module}.{frame.f_code.co_name}")
        elif not _is_go_between(module):
            break
    return users[::-1]


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _is_go_between(module: str) -> bool:
    return module.partition(".")[0] in _GO_BETWEENS or module.startswith(_OUR_GO_BETWEENS)

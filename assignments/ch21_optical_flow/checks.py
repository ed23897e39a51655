from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_arrays, load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import Findings, as_array, at_least, close, exact, inside, parts
from cvcourse.feedback.sketch import Sketch


# 0.01 is 0.6 degrees of hue, twice the error that OpenCV admits to for cartToPolar.
@question(close(atol=0.01))
def flow_to_colour(rng: Draw) -> Cases:
    y, x = np.mgrid[-3:6, -5:8] * rng.uniform(0.5, 2)
    yield Case("every direction", flow=np.dstack([x, y]), max_speed=rng.uniform(0.8, 1) * x.max())
    yield Case("slow", flow=rng.normal(size=(5, 8, 2)), max_speed=rng.uniform(4, 6))
    yield Case("too fast", flow=rng.normal(size=(7, 4, 2)), max_speed=rng.uniform(0.3, 0.6))
    yield Case("standing still", flow=np.zeros((3, 4, 2)), max_speed=1.0)


@question(close())
def endpoint_error(rng: Draw) -> Cases:
    def flows(*shape: int) -> dict[str, np.ndarray]:
        return {"flow": rng.normal(0, 3, (*shape, 2)), "truth": rng.normal(0, 3, (*shape, 2))}

    yield Case("a field", **flows(5, 7))
    yield Case("a list of points", **flows(9))
    for name, shape, gap in [("NaN", (6, 4), np.nan), ("infinity", (12,), -np.inf)]:
        inputs = flows(*shape)
        inputs["truth"].flat[[0, 1, 4, 11]] = gap  # both components, u alone and v alone
        yield Case(f"{name} in the truth", **inputs)
    inputs = flows(4)
    inputs["truth"][rng.integers(4)] = np.nan
    yield Case("one whole vector unknown", **inputs)


@question(parts(ix=close(), iy=close(), it=close()))
def flow_derivatives(rng: Draw) -> Cases:
    both = np.dstack([load_image(f"rubberwhale{n}", grey=True)[280:370, 60:200] for n in (1, 2)])
    frame1, frame2 = rng.crop(both, 18, 24).transpose(2, 0, 1)
    yield Case("real frames", frame1=frame1.copy(), frame2=frame2.copy())
    yield Case("floats", frame1=rng.normal(size=(9, 6)), frame2=rng.normal(size=(9, 6)))
    yield Case("uint8", frame1=rng.image(5, 8), frame2=rng.image(5, 8))
    inner = inside(1, close())
    for name, frames in [
        ("whole numbers", rng.integers(0, 9, (2, 4, 5)) * 16.0),
        ("float32", rng.normal(size=(2, 6, 5)).astype(np.float32)),
    ]:
        case = Case(f"away from the border, {name}", frame1=frames[0], frame2=frames[1])
        yield case.compared(parts(ix=inner, iy=inner, it=inner))


def derivatives(rng: Draw, height: int, width: int) -> dict[str, np.ndarray]:
    return dict(zip(("ix", "iy", "it"), rng.normal(0, 4, (3, height, width)), strict=True))


# Solving in float32 loses a digit or two to the condition number.
@question(parts(flow=close(rtol=1e-3), reliable=exact()))
def lucas_kanade(rng: Draw) -> Cases:
    def weave(height: int, width: int) -> dict[str, np.ndarray]:
        """Gradients of length 2 to 3, at right angles to their neighbours' in a chequerboard."""
        turns = rng.uniform(0.5, 1) + np.pi / 2 * np.indices((height, width)).sum(axis=0)
        slope = rng.uniform(2, 3, (height, width)) * np.exp(1j * turns)
        return {"ix": slope.real, "iy": slope.imag, "it": rng.normal(0, 4, (height, width))}

    # In a weave, each pixel adds 4 to 9 to one of the two eigenvalues. So the smaller is either
    # zero or at least 4, and every threshold below is well clear of both.
    yield Case("texture", **weave(7, 10), window=3, min_eigenvalue=2.0)
    yield Case("wide window", **weave(11, 8), window=7, min_eigenvalue=2.0)
    for name, window in [("texture, flat and an edge", 3), ("the same with a wider window", 5)]:
        scene = weave(12, 16)
        blank = np.zeros((12, 16), bool)
        blank[:, 9:], blank[6:, 9:] = True, np.indices((6, 7)).sum(axis=0) % 2
        scene["ix"][blank] = scene["iy"][blank] = 0
        yield Case(name, **scene, window=window, min_eigenvalue=2.0)
    faint = weave(8, 12)
    for name in ("ix", "iy"):
        faint[name][:, 5:] /= 30
        faint[name] *= 10
    yield Case("faint texture", **faint, window=3, min_eigenvalue=200.0)
    dim = {name: values / 100 for name, values in weave(6, 9).items()}
    yield Case("low threshold", **dim, window=3, min_eigenvalue=2e-4)
    # The two eigenvalues are 4 and 16 in one place, and 16 and 64 in another, all exactly.
    ix, iy, it = np.zeros((3, 6, 12))
    ix[2, 2], iy[2, 3], ix[2, 8], iy[3, 8] = 2, 4, 8, 4
    it[2:4] = rng.integers(1, 9, (2, 12))
    yield Case("exactly on the threshold", ix=ix, iy=iy, it=it, window=3, min_eigenvalue=4.0)
    for name, height, width, window in [
        ("small", 4, 5, 3),
        ("tall", 9, 5, 3),
        ("a window of 5", 8, 9, 5),
        ("a window of 7", 10, 9, 7),
    ]:
        case = Case(
            f"away from the border, {name}",
            **weave(height, width),
            window=window,
            min_eigenvalue=0.5,
        )
        reach = window // 2
        yield case.compared(
            parts(flow=inside(reach, close(rtol=1e-3)), reliable=inside(reach, exact()))
        )


@question(close())
def horn_schunck(rng: Draw) -> Cases:
    yield Case("one round", **derivatives(rng, 5, 7), alpha=rng.uniform(2.5, 4), n_iters=1)
    yield Case("two rounds", **derivatives(rng, 8, 5), alpha=rng.uniform(2.5, 4), n_iters=2)
    yield Case("many rounds", **derivatives(rng, 6, 9), alpha=rng.uniform(6, 9), n_iters=30)
    island = {name: np.pad(values, 4) for name, values in derivatives(rng, 3, 5).items()}
    yield Case("flat all round", **island, alpha=rng.uniform(0.4, 0.7), n_iters=6)
    yield Case("no rounds", **derivatives(rng, 3, 4), alpha=1.0, n_iters=0)
    case = Case(
        "away from the border", **derivatives(rng, 8, 9), alpha=rng.uniform(2.5, 4), n_iters=3
    )
    yield case.compared(inside(2, close()))


def ripples(rng: Draw, motion: np.ndarray) -> np.ndarray:
    """Two 40x56 frames of crossing waves, 12 to 16 pixels long, that move by `motion`."""
    y, x = np.indices((40, 56))
    frames = np.full((2, 40, 56), 128.0)
    for angle in rng.uniform(0, 1) + np.arange(3) * np.pi / 3:
        kx, ky = np.array([np.cos(angle), np.sin(angle)]) * 2 * np.pi / rng.uniform(12, 16)
        phase = kx * x + ky * y + rng.uniform(0, 2 * np.pi)
        frames += 40 * np.sin([phase, phase - kx * motion[0] - ky * motion[1]])
    return frames


def ends_sketch(case: Case, flow: Any) -> Sketch:
    points = case.inputs["points"]
    return Sketch(image=case.inputs["frame2"], points=points, marked=points + flow)


def on_a_copy(answer: Callable, **inputs: Any) -> Any:
    """Calls your function with a copy of `guesses`."""
    return answer(*{**inputs, "guesses": inputs["guesses"].copy()}.values())


# In pixels. cv2.remap can round positions to 1/32, which moved answers by up to 0.035 in 300 seeds.
@question(close(atol=0.07), sketch=ends_sketch)
def refine_flow(rng: Draw) -> Cases:
    def scene(centre: tuple[int, int], doubt: float) -> dict[str, np.ndarray]:
        """The motion is `doubt` pixels from `centre`, which is roughly what the guesses say."""
        angle = rng.uniform(0.4, 1.1) + np.pi / 2 * rng.integers(4)
        frame1, frame2 = ripples(rng, centre + doubt * np.array([np.cos(angle), np.sin(angle)]))
        points = rng.uniform((16, 16), (40, 24), (8, 2))
        guesses = centre + rng.uniform(-0.2, 0.2, (8, 2)) * any(centre)
        return {"frame1": frame1, "frame2": frame2, "points": points, "guesses": guesses}

    yield Case("one round", **scene((0, 0), 3), window=9, n_iters=1).probed(on_a_copy)
    yield Case("two rounds", **scene((3, -2), 3.5), window=11, n_iters=2)
    inputs = scene((-5, 4), 2)
    for name in ("frame1", "frame2"):
        inputs[name] = inputs[name].round().astype(np.uint8)
    yield Case("uint8, many rounds", **inputs, window=7, n_iters=8).probed(on_a_copy)
    yield Case("no rounds", **scene((2, 1), 1), window=5, n_iters=0)
    inputs = scene((1, -1), 1.5)
    inputs["points"][:4, 0] = rng.uniform(42, 46, 4)
    inputs["points"][4:, 0] = rng.uniform(14, 22, 4)
    inputs["points"][:4, 1] = [9, 11, 29, 31]
    inputs["frame1"][:, 34:] = inputs["frame1"][20, 34:]
    inputs["frame1"][20:, 34:] = 90
    inputs["frame1"] += rng.normal(0, 0.01, (40, 56))  # smaller eigenvalues near 0.001
    yield Case("texture, stripes and flat", **inputs, window=9, n_iters=3)
    # In every 9x9 window, the bowl a r^2 has the smaller eigenvalue 2160 a^2.
    y, x = np.indices((21, 25))
    for name, eigenvalue in [("faint, but enough", 1.5), ("too faint", 0.7)]:
        u, v = rng.uniform(0.5, 1.5, 2)
        squares = [(x - 12) ** 2 + (y - 10) ** 2, (x - 12 - u) ** 2 + (y - 10 - v) ** 2]
        frame1, frame2 = np.sqrt(eigenvalue / 2160) * np.array(squares)
        points, guesses = rng.uniform((10, 8), (14, 12), (3, 2)), rng.uniform(-1, 0, (3, 2))
        inputs = {"frame1": frame1, "frame2": frame2, "points": points, "guesses": guesses}
        yield Case(name, **inputs, window=9, n_iters=2).probed(on_a_copy)
    # After a long move, the first step depends strongly on exactly where in the bowl it starts.
    u, v = rng.uniform(2.5, 3, 2)
    frame1, frame2 = ((x - 12.0 - t * u) ** 2 + (y - 10.0 - t * v) ** 2 for t in (0, 1))
    points = (12, 10) + rng.choice([-1, 1], (3, 2)) * rng.uniform(0.35, 0.45, (3, 2))
    inputs = {"frame1": frame1, "frame2": frame2, "points": points, "guesses": np.zeros((3, 2))}
    yield Case("between pixels", **inputs, window=9, n_iters=1)


def follows_the_motion(got: Any, expected: Any, case: Case) -> Findings:
    truth = case.truth["flow"]
    flow = as_array(got, truth.shape)

    def share(estimate: np.ndarray) -> float:
        return np.mean(np.abs((estimate - truth) @ [1, 1j]) <= 1)

    slips = {
        "positions": flow - case.inputs["points"],
        "backwards": -flow,
        "doubled": flow / 2,
        "halved": flow * 2,
    }
    symptom = next((name for name, repaired in slips.items() if share(repaired) > 0.6), None)
    if symptom is None and case.inputs["levels"] > 1:
        symptom = "lost in the pyramid"
    yield at_least(share(flow), 0.75, "The share of points tracked to within 1 pixel", symptom)


@question(follows_the_motion, sketch=ends_sketch)
def track_points(rng: Draw) -> Cases:
    # Over 600 seeds the reference tracked at least 95% in every case. With a broken pyramid,
    # about 10% or fewer are tracked in the last.
    def scene(
        name: str, frames: list[np.ndarray], flow: np.ndarray, jolt: int, levels: int
    ) -> Case:
        """Crops whose second is jolted by up to `jolt` pixels, and corners that can be followed."""
        top, left = rng.integers(20, np.subtract(flow.shape[:2], (200, 260)))
        du, dv = rng.choice([-1, 1], 2) * rng.integers(jolt // 2, jolt + 1, 2)
        frame1 = frames[0][top : top + 180, left : left + 240].copy()
        frame2 = frames[1][top - dv : top - dv + 180, left - du : left - du + 240].copy()
        points = cv2.goodFeaturesToTrack(frame1, 300, 0.02, 5).reshape(-1, 2)
        x, y = points.astype(int).T
        truth = flow[top + y, left + x] + [du, dv]
        settings = {
            "winSize": (11, 11),
            "maxLevel": levels - 1,
            "criteria": (cv2.TERM_CRITERIA_COUNT, 6, 0),
        }
        ends = cv2.calcOpticalFlowPyrLK(frame1, frame2, points, None, **settings)[0]
        fair = np.all(np.abs(ends.reshape(-1, 2) - points - truth) < 0.3, axis=1)
        fair &= np.all(np.abs(np.array([points, points + truth]) - (120, 90)) < (96, 66), (0, 2))
        inputs = {"frame1": frame1, "frame2": frame2, "points": points[fair][:40].astype(float)}
        return Case(name, **inputs, levels=levels).knowing(flow=truth[fair][:40])

    # These frames come without their true flow, so another method's estimate stands in for it.
    toys = [load_image(f"rubberwhale{n}", grey=True)[140:, 40:400].copy() for n in (1, 2)]
    estimate = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(*toys, None)
    yield scene("toys, one level", toys, estimate, jolt=2, levels=1)
    yield scene("toys, and a jolt of the camera", toys, estimate, jolt=16, levels=4)

    def halved(image: np.ndarray) -> np.ndarray:
        return cv2.resize(image[:, :740], (370, 250), interpolation=cv2.INTER_AREA)

    views = [halved(load_image(f"motorcycle_{side}", grey=True)) for side in ("left", "right")]
    u = -halved(load_arrays("motorcycle_truth")["disparity"]) / 2
    yield scene("past the motorcycle", views, np.dstack([u, np.zeros_like(u)]), jolt=4, levels=4)

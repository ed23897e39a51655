from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

climbs = edit(
    "plain_descent",
    "the steps go uphill. The gradient points the way that the loss rises.",
    ("path[-1] - rate", "path[-1] + rate"),
)

start_left_out = edit(
    "plain_descent",
    "the path is one point short. It begins with the start, before any step.",
    ("np.array(path)", "np.array(path)[1:]"),
)


@mistake("plain_descent", "every row is the last point. `-=` changes the array that you stored.")
def one_array_stored(gradient: Callable, start: np.ndarray, rates: np.ndarray) -> np.ndarray:
    point = start.astype(float)
    visited = [point]
    for eta in rates:
        point -= eta * gradient(point)
        visited.append(point)
    return np.array(visited)


first_rate_only = edit(
    "plain_descent",
    "every step uses the first rate. Each step has its own.",
    ("- rate *", "- rates[0] *"),
    kind="slip",
)

integer_path = edit(
    "plain_descent",
    "the path has the start's dtype, so an integer start loses the fractions. Make it float.",
    ("np.array(path)", "np.array(path, start.dtype)"),
    kind="slip",
)

book_momentum = edit(
    "momentum_descent",
    "the rate is inside the velocity, as in the book. Apply it only when you move the point.",
    ("+ gradient(path[-1])", "+ rate * gradient(path[-1])"),
    ("- rate * velocity", "- velocity"),
    kind="slip",
)

averaged_velocity = edit(
    "momentum_descent",
    "the gradient is scaled by 1 - beta, as in Adam. Here it joins the velocity whole.",
    ("+ gradient(path[-1])", "+ (1 - beta) * gradient(path[-1])"),
)

velocity_forgotten = edit(
    "momentum_descent",
    "this is plain descent. Set the velocity to zero once, before the loop, and keep it.",
    ("beta * velocity + ", ""),
)

old_velocity = edit(
    "momentum_descent",
    "the point moves by the previous step's velocity. Update the velocity first.",
    ("velocity = beta * velocity", "old, velocity = velocity, beta * velocity"),
    ("rate * velocity", "rate * old"),
)

momentum_in_place = edit(
    "momentum_descent",
    "every row is the last point. `-=` changes the array that you stored.",
    (
        "path.append(path[-1] - rate * velocity)",
        "path[-1] -= rate * velocity; path.append(path[-1])",
    ),
)

adam_in_place = edit(
    "adam_descent",
    "every row is the last point. `-=` changes the array that you stored.",
    ("path.append(path[-1] - rate", "path.append(path[-1]); path[-1] -= (rate"),
)

no_correction = edit(
    "adam_descent",
    "m and v are used as they are. Both start too small, and need their corrections.",
    ("m / (1 - beta1**t), v / (1 - beta2**t)", "m, v"),
)

no_power = edit(
    "adam_descent",
    "the corrections are those of step 1 throughout. Raise the betas to the power t.",
    ("beta1**t", "beta1"),
    ("beta2**t", "beta2"),
)

counts_from_zero = edit(
    "adam_descent",
    "t starts at 0, so the first corrections divide by zero. The first step has t = 1.",
    ("start=1", "start=0"),
)

corrected_in_place = edit(
    "adam_descent",
    "the corrected means are carried into the next step. Keep m and v as they were.",
    ("m_hat, v_hat = ", "m, v = m_hat, v_hat = "),
)

eps_under_root = edit(
    "adam_descent",
    "eps is under the square root, where it counts for far more. Add it afterwards.",
    ("np.sqrt(v_hat) + eps", "np.sqrt(v_hat + eps)"),
    kind="slip",
)

one_v_for_all = edit(
    "adam_descent",
    "the squared gradient is summed into one number. Each parameter has a v of its own.",
    ("g**2", "np.sum(g**2)"),
)

book_xavier = edit(
    "init_weights",
    "Xavier's variance is the book's, from the fan-in alone. Use both fans.",
    ("2 / (fan_in + fan_out)", "1 / fan_in"),
    kind="slip",
)

variance_as_deviation = edit(
    "init_weights",
    "the table gives variances, but `rng.normal` takes a standard deviation.",
    ("math.sqrt(variance)", "variance"),
)

fans_swapped = edit(
    "init_weights",
    "the fans are swapped. The shape lists the outputs first.",
    ("outputs, inputs, *kernel", "inputs, outputs, *kernel"),
)

kernel_ignored = edit(
    "init_weights",
    "a convolution's fans leave out the kernel. Each output sums a window in every channel.",
    ("inputs * math.prod(kernel), outputs * math.prod(kernel)", "inputs, outputs"),
    kind="slip",
)

kernel_in_one_fan = edit(
    "init_weights",
    "the fan-out leaves out the kernel. Each input feeds a whole window of every output channel.",
    ("outputs * math.prod(kernel)", "outputs"),
    kind="slip",
)

global_generator = edit(
    "init_weights",
    "the weights come from NumPy's global generator. Use the one that you are given.",
    ("rng.normal(", "np.random.normal("),
    kind="slip",
)

uniform_weights = edit(
    "init_weights",
    "the spread is right, but the distribution is not a normal one.",
    (
        "rng.normal(0, math.sqrt(variance), shape)",
        "rng.uniform(-1, 1, shape) * (3 * variance) ** 0.5",
    ),
)

smooth_decay = edit(
    "step_schedule",
    "the rate falls a little at every step. It should hold still, then drop: divide with //.",
    ("// every", "/ every"),
)

drops_early = edit(
    "step_schedule",
    "each drop comes one step early. Count the steps from 0.",
    ("np.arange(steps)", "np.arange(1, steps + 1)"),
)

drops_at_once = edit(
    "step_schedule",
    "the rate drops before the first step, perhaps because 0 % every is 0.",
    ("// every", "// every + 1"),
)

warms_from_zero = edit(
    "cosine_schedule",
    "the warm-up is one step late, and begins with a rate of 0. It uses k + 1.",
    ("(k + 1)", "k"),
    kind="slip",
)

reaches_the_floor = edit(
    "cosine_schedule",
    "your last step is at the floor, as `linspace` would have it. It should stop one step short.",
    ("np.arange(steps - warmup) / (steps - warmup)", "np.linspace(0, 1, steps - warmup)"),
)

cosine_from_step_zero = edit(
    "cosine_schedule",
    "the cosine is already falling during the warm-up. It starts where the warm-up ends.",
    ("np.arange(steps - warmup) / (steps - warmup)", "np.arange(warmup, steps) / steps"),
    kind="slip",
)

floor_added = edit(
    "cosine_schedule",
    "the floor lifts the whole cosine above the peak. The fall is only from the peak to the floor.",
    ("(peak - floor)", "peak"),
    kind="slip",
)

constant_rate = edit(
    "minimise",
    "the noise is still throwing the weights about. Let the rate decay almost to 0; if it does "
    "already, lower the peak.",
    ("cosine_schedule(0.01, steps, warmup=20)", "np.full(steps, 0.01)"),
)

too_timid = edit(
    "minimise",
    "the weights have not had time to arrive. Begin with a higher rate, or decay it later.",
    ("(0.01, steps", "(0.0003, steps"),
)


@mistake(
    "minimise",
    "your steps grow with the gradient, so no rate suits both losses. Which optimiser's do not?",
)
def steps_follow_the_gradient(gradient: Callable, start: np.ndarray, steps: int) -> np.ndarray:
    return reference.momentum_descent(gradient, start, reference.cosine_schedule(0.01, steps))[-1]


whole_path = edit(
    "minimise",
    "this is the whole path. Return only its last point.",
    ("rates)[-1]", "rates)"),
)

warmup_on_top = edit(
    "minimise",
    "there are more rates than steps. Any warm-up comes out of the same budget.",
    ("0.01, steps,", "0.01, steps + 20,"),
)

equivalent(
    "minimise",
    "other sound settings",
    "rates = cosine_schedule(0.02, steps, warmup=20)",
    "rates = cosine_schedule(0.01, steps, warmup=21)",
    "rates = cosine_schedule(0.01, steps, warmup=19)",
    "return adam_descent(gradient, start, rates)[-2]",
)

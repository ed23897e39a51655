import gc
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from cvcourse import load_arrays
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    as_array,
    as_parts,
    close,
    each,
    exact,
    fields,
    parts,
    require,
)
from cvcourse.scenes.fashion import small_clothes
from cvcourse.scenes.small_networks import MemoryMeter, tanh_network


# Every input is a float32 number, and every step of the rounding is exact.
@question(exact())
def round_to_format(rng: Draw) -> Cases:
    for name, bits, mantissa, powers, special in [
        ("fp16, ordinary numbers", 5, 10, (-10, 14), [0, 1, 2049, 2051]),
        ("fp16, underflow", 5, 10, (-28, -12), [2**-25, 3e-8, 3 * 2**-25, 1e-6]),
        ("fp16, overflow", 5, 10, (14, 18), [65504, 65519, 65520, 65536]),
        ("bf16", 8, 7, (-60, 60), [1e-8, 257, 259, 1e30]),
        ("4 and 3 bits", 4, 3, (-12, 9), [2**-10, 17, 247, 248]),
        ("6 and 5 bits", 6, 5, (-38, 34), [3 * 2**-37, 3 * 2**-36, 2**31, 2**32]),
    ]:
        sizes = np.append(np.array(special), 2 ** rng.uniform(*powers, 16))
        x = np.array([sizes, -sizes], np.float32).astype(float)
        yield Case(name, x=x, exponent_bits=bits, mantissa_bits=mantissa)


def draw_weights(rng: Draw, *widths: int) -> list[np.ndarray]:
    """A matrix and a bias for each linear layer."""
    shapes = [shape for m, n in pairwise(widths) for shape in ((n, m), (n,))]
    return [rng.normal(0, shape[-1] ** -0.5, shape).astype(np.float32) for shape in shapes]


def draw_batch(rng: Draw, count: int, inputs: int, outputs: int) -> tuple:
    return tuple(rng.normal(size=(count, width)).astype(np.float32) for width in (inputs, outputs))


def network_with(weights: list) -> Any:
    from cvcourse import probes

    model = probes.as_module(tanh_network([weights[0].shape[1], *map(len, weights[1::2])]))
    for parameter, weight in zip(model.parameters(), weights, strict=True):
        parameter.detach().copy_(weight)
    return model


def gradients_of(model: Any) -> list:
    return [parameter.grad for parameter in model.parameters()]


def squared_error(outputs: Any, targets: Any) -> Any:
    return (outputs - targets).square().mean()


def insist(holds: bool, complaint: str) -> None:
    from cvcourse import probes

    if not holds:
        raise probes.NotAsDescribed(complaint)


def two_steps(
    answer: Callable, weights: list, batch: tuple, faint: float, lr: float, scale: float
) -> tuple:
    """Takes two steps on a tanh network with these weights. The loss is `faint` times the MSE."""
    model = network_with(weights)

    def loss_of(outputs: Any, targets: Any) -> Any:
        insist(outputs.element_size() == 4, "the outputs must be float32 when they reach the loss")
        insist(targets.dtype == batch[1].dtype, "the targets must reach the loss as they are")
        return faint * squared_error(outputs, targets)

    taken = [answer(model, loss_of, batch, lr, scale) for _ in range(2)]
    insist(all(p.element_size() == 4 for p in model.parameters()), "the model is no longer float32")
    return taken, [new - old for new, old in zip(model.parameters(), weights, strict=True)]


def stepped(change: Comparison) -> Comparison:
    return parts(result=exact(), changes=each(change, "parameter"))


# fp16 keeps three digits, and devices differ in how they round a sum.
@question(stepped(close(rtol=0.02)), probe=two_steps, tensors=True)
def mixed_step(rng: Draw) -> Cases:
    def case(name: str, faint: float, lr: float, scale: float) -> Case:
        weights, (x, y) = draw_weights(rng, 5, 8, 4), draw_batch(rng, 32, 5, 4)
        # The offset keeps each gradient well away from cancelling.
        return Case(name, weights=weights, batch=(x, y + 4), faint=faint, lr=lr, scale=scale)

    yield case("an ordinary step", 1.0, 0.05, 128.0)
    yield case("updates too small for fp16 weights", 1.0, 1e-4, 64.0)
    yield case("gradients that need the scale", 1e-9, 5e7, 2.0**32)
    whole = case("integer targets", 1.0, 0.05, 128.0)
    whole.inputs["batch"] = whole.inputs["batch"][0], whole.inputs["batch"][1].astype(np.int64)
    yield whole
    # Each of the last four biases has a scaled gradient of about half of fp16's limit.
    large = case("large gradients that still fit", 1.0, 0.05, 2.0**14)
    large.inputs["weights"][2:] = [weight / 10 for weight in large.inputs["weights"][2:]]
    yield large
    unchanged = stepped(exact())
    yield case("gradients that underflow", 1e-9, 5e7, 1.0).compared(unchanged)
    first = case("one column of the first layer overflows", 1.0, 0.05, 1024.0)
    first.inputs["batch"][0][:, 2], first.inputs["weights"][0][:, 2] = 30000, 0
    yield first.compared(unchanged)
    last = case("the last layer overflows", 1.0, 0.05, 2.0**17)
    last.inputs["weights"][2] /= 1000
    yield last.compared(unchanged)
    broken = case("a NaN among the targets", 1.0, 0.05, 128.0)
    broken.inputs["batch"][1][3, 1] = np.nan
    yield broken.compared(unchanged)


def over_many_steps(answer: Callable, scale: float, finite: list, interval: int) -> tuple:
    """Starts with a streak of 0, and feeds each result into the next call, for each of `finite`."""
    states = [(scale, 0)]
    for step in finite:
        states.append(answer(*states[-1], step, interval))
    return [state[0] for state in states[1:]], [state[1] for state in states[1:]]


@question(parts(scales=exact(), streaks=exact()), probe=over_many_steps)
def next_scale(rng: Draw) -> Cases:
    for name, power, steps, interval in [
        ("a long finite run", 10, "+++++++++++", 3),
        ("an overflow breaks the streak", 16, "+++-++++-++--+++++", 4),
        ("an interval of 1", 20, "++-+--++", 1),
        ("down below 1", 0, "------+++-", 2),
    ]:
        finite = [step == "+" for step in steps] + (rng.random(10) < 0.8).tolist()
        yield Case(
            name,
            scale=2.0**power * rng.integers(8, 16).item() / 8,
            finite=finite,
            interval=interval,
        )


def passes_through(layer: Any) -> list[int]:
    """A log that gains the batch's size at each forward pass, and 0 at each backward pass."""
    log = []

    def note(module: Any, inputs: Any, output: Any) -> None:
        log.append(len(output))
        if output.requires_grad:
            output.register_hook(lambda _: log.append(0))

    layer.register_forward_hook(note)
    return log


def on_replicas(
    answer: Callable, weights: list, shards: list, micro_size: int, stale: bool
) -> list:
    """Makes a tanh network with these weights for each shard, and reads the gradients after."""
    replicas = [network_with(weights) for _ in shards]
    seen = [passes_through(replica[-1]) for replica in replicas]
    for replica in replicas:
        for parameter in replica.parameters():
            parameter.grad = parameter.detach().cos() if stale else None
    answer(replicas, squared_error, shards, micro_size)
    for sizes, (inputs, _) in zip(seen, shards, strict=True):
        insist(sum(sizes) == len(inputs), "each replica must see its own shard, once")
        insist(
            max(sizes) <= micro_size, "a replica was given more than micro_size examples at once"
        )
        in_turn = all(0 in pair for pair in pairwise(sizes))
        insist(in_turn, "a replica started a micro-batch before going backwards through the last")
    found = [gradients_of(replica) for replica in replicas]
    places = [g.data_ptr() for gradients in found for g in gradients if g is not None]
    insist(len(set(places)) == len(places), "the replicas share one gradient tensor")
    after = [
        pair for replica in replicas for pair in zip(replica.parameters(), weights, strict=True)
    ]
    insist(all(new.equal(old) for new, old in after), "the weights were changed")
    return found


@question(each(each(close(), "parameter"), "replica"), probe=on_replicas, tensors=True)
def share_gradients(rng: Draw) -> Cases:
    for name, sizes, micro_size, stale in [
        ("equal shards", (4, 4), 4, False),
        ("unequal shards", (9, 2, 5), 9, False),
        ("one device, a short last micro-batch", (11,), 4, False),
        ("both, and old gradients", (13, 1, 6, 8), 3, True),
    ]:
        weights, shards = draw_weights(rng, 5, 6, 3), [draw_batch(rng, n, 5, 3) for n in sizes]
        yield Case(name, weights=weights, shards=shards, micro_size=micro_size, stale=stale)


def on_a_schedule(answer: Callable, weights: list, calls: list) -> dict:
    """Wraps a tanh network with these weights, and makes each call: (method, tag, tensor)."""
    layers = network_with(weights)
    meter = MemoryMeter([layers[-1]])
    stage = answer(layers)
    results = []
    for method, tag, message in calls:
        reply = getattr(stage, method)(tag, message.clone())
        insist(hasattr(reply, "requires_grad"), f"{method} must return a tensor")
        insist(not reply.requires_grad, f"what {method} returns is still attached to autograd")
        results.append(reply.clone())
        del reply
    insist(2 * len(meter.history) == len(calls), "the layers must run once for each micro-batch")
    if meter.alive():
        gc.collect()  # what only a reference cycle holds has been let go of
    insist(meter.alive() == 0, "a micro-batch's output is still in memory after its backward call")
    return {"the replies": results, "the parameters' gradients": gradients_of(layers)}


@question(fields(each(close())), probe=on_a_schedule, tensors=True)
def PipelineStage(rng: Draw) -> Cases:
    for name, schedule in [
        ("one micro-batch", "f0 b0"),
        ("first in, first out", "f0 f1 f2 b0 b1 b2"),
        ("any order, and a tag used again", "f7 f2 f5 b2 f2 b5 b7 f0 b2 b0"),
    ]:
        calls = [
            ("forward", int(tag), rng.normal(size=(4, 5)).astype(np.float32))
            if kind == "f"
            else ("backward", int(tag), rng.normal(size=(4, 3)).astype(np.float32))
            for kind, tag in map(tuple, schedule.split())
        ]
        yield Case(name, weights=draw_weights(rng, 5, 6, 3), calls=calls)


def outputs_allowed(weights: list, every: int) -> int:
    return 2 * (len(range(0, len(weights) // 2, every)) + every)


def watching_memory(answer: Callable, weights: list, batch: tuple, every: int) -> tuple:
    """Passes layers that are each linear and then (but for the last) tanh. The loss is the MSE."""
    model = network_with(weights)
    layers = [model[start : start + 2] for start in range(0, len(model), 2)]
    meter = MemoryMeter([layer[-1] for layer in layers], outputs_allowed(weights, every))
    result = answer(list(layers), squared_error, batch, every)
    insist(
        all(meter.callers.count(end) <= 2 for end in meter.callers), "a layer ran more than twice"
    )
    insist(not batch[0].requires_grad, "the caller's inputs were left requiring a gradient")
    return result, gradients_of(model), max(meter.history, default=0)


def right_and_small(got: Any, expected: Any, case: Case) -> Findings:
    *found, peak = as_parts(got, "result", "gradients", "outputs in memory")
    yield from parts(result=close(), gradients=each(close(), "parameter"))(
        found, expected[:2], case
    )
    peak, allowed = (
        as_array(peak, ()),
        outputs_allowed(case.inputs["weights"], case.inputs["every"]),
    )
    text = (
        f"The gradients are right, but {peak:g} outputs were in memory at once; {allowed} may be."
    )
    yield require(peak <= allowed, text, "too much memory")


@question(right_and_small, probe=watching_memory, tensors=True)
def checkpointed_backward(rng: Draw) -> Cases:
    for name, depth, every in [
        ("six segments", 36, 6),
        ("a short last segment", 38, 5),
        ("every layer", 3, 1),
        ("one segment", 3, 8),
    ]:
        weights = draw_weights(rng, 5, *[6] * (depth - 1), 3)
        for matrix, bias in zip(weights[2:-2:2], weights[3:-2:2], strict=True):
            # Rotations and small biases, so that the gradient neither dies nor blows up.
            matrix[:], bias[:] = 1.1 * np.linalg.qr(matrix)[0], bias / 10
        yield Case(name, weights=weights, batch=draw_batch(rng, 7, 5, 3), every=every)


def train_then_predict(
    answer: Callable, weights: list, batches: list, options: tuple, tests: Any
) -> tuple:
    """Trains a tanh network on 1e-7 times the cross-entropy. Options: lr, scale, interval."""
    from torch.nn.functional import cross_entropy

    from cvcourse import probes

    model = network_with(weights)
    scales = answer(model, lambda outputs, y: 1e-7 * cross_entropy(outputs, y), batches, *options)
    return scales, probes.predict(model, tests)


def doublings(slack: int) -> Comparison:
    def compare(got: Any, expected: Any, case: Case) -> Findings:
        scales, wanted = as_array(got, (len(expected),)), np.asarray(expected)
        wrong = (scales > wanted * 2**slack) | (scales < wanted / 2**slack)
        at = wrong.argmax()
        yours, right = (
            f"2^{np.log2(s):g}" if s > 0 else f"{s:g}" for s in (scales[at], wanted[at])
        )
        yield require(not wrong.any(), f"Batch {at} has {yours}, expected {right}.")

    return compare


# The scores of a float32 run lie within a tenth of this tolerance.
same_scores = close(rtol=0.01)


@question(parts(scales=doublings(0), scores=same_scores), probe=train_then_predict, tensors=True)
def train_mixed(rng: Draw) -> Cases:
    def case(name: str, scale: float, interval: int) -> Case:
        data = load_arrays("fashion")
        batches = [small_clothes(data, rows) for rows in rng.choice(6000, (24, 24), replace=False)]
        tests, _ = small_clothes(rng.held_out("fashion"), rng.choice(2000, 50))
        weights, options = draw_weights(rng, 196, 16, 10), (2e6, scale, interval)
        return Case(name, weights=weights, batches=batches, options=options, tests=tests)

    yield case("the scale grows", 2.0**27, 5)
    # Rounding can decide whether a gradient just overflows, and so move a scale by one doubling.
    yield case("the scale starts too high", 2.0**48, 2000).compared(
        parts(scales=doublings(1), scores=same_scores)
    )
    # The weights stay at 0. An input of 100 gives 43,000 at a scale of 2^33, and overflows at 2^34.
    sizes = np.array([1, 1, 1, 1, 100, 1, 1, *rng.choice([1, 1, 100], 8)], np.float32)
    yield Case(
        "an overflow in mid-streak",
        weights=[np.zeros((2, 1), np.float32), np.zeros(2, np.float32)],
        batches=[(size, np.zeros(1, np.int64)) for size in sizes.reshape(-1, 1, 1)],
        options=(0.0, 2.0**33, 3),
        tests=np.ones((1, 1), np.float32),
    )

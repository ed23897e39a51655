from cvgrade.authoring import edit, equivalent

never_underflows = edit(
    "round_to_format",
    "tiny numbers keep all their digits. The exponent cannot go below 1 - T.",
    ("np.maximum(np.frexp(x)[1] - 1, 1 - top)", "np.frexp(x)[1] - 1"),
)

flushed_to_zero = edit(
    "round_to_format",
    "numbers below the smallest positive one all become 0. Those above half of it round up.",
    ("np.round(x / spacing)", "np.round(x / spacing) * (np.abs(x) >= spacing)"),
)

ties_away = edit(
    "round_to_format",
    "a tie is rounded away from zero. It should go to the even multiple.",
    ("np.round(x / spacing)", "np.trunc(x / spacing + np.sign(x) / 2)"),
)

overflow_before_rounding = edit(
    "round_to_format",
    "overflow is tested on x. Test the rounded value: rounding up can carry it over the limit.",
    ("np.abs(rounded)", "np.abs(x)"),
)

infinity_unsigned = edit(
    "round_to_format",
    "a large negative number becomes +inf. It should keep its sign.",
    ("np.copysign(np.inf, x)", "np.inf"),
)

stays_float32 = edit(
    "mixed_step",
    "the passes run in float32, so nothing underflows or overflows. Use an fp16 copy.",
    ("deepcopy(model).half()", "deepcopy(model)"),
    ("inputs.half()", "inputs"),
)

no_master_weights = edit(
    "mixed_step",
    "`.half()` converts a module in place, so the master weights are lost. Copy it first.",
    ("copy.deepcopy(model).half()", "model.half()"),
)

never_unscaled = edit(
    "mixed_step",
    "the step is `scale` times too long. Divide the gradients by the scale.",
    (".float() / scale", ".float()"),
)

unscaled_in_fp16 = edit(
    "mixed_step",
    "the gradients are divided by the scale while still fp16, and underflow after all.",
    ("(scaled[index].float() / scale)", "(scaled[index] / scale).float()"),
)

looks_only_for_nan = edit(
    "mixed_step",
    "an infinite gradient gets through. `isfinite` catches both that and NaN.",
    ("gradient.isfinite().all()", "not gradient.isnan().any()"),
)

looks_only_for_infinity = edit(
    "mixed_step",
    "a NaN gradient gets through. `isfinite` catches both that and infinity.",
    ("gradient.isfinite().all()", "not gradient.isinf().any()"),
)

tests_the_sum = edit(
    "mixed_step",
    "a good step is refused. A sum of finite fp16 numbers can overflow, so test the entries.",
    ("gradient.isfinite().all()", "gradient.sum().isfinite()"),
)

targets_converted = edit(
    "mixed_step",
    "the targets are converted to float, which would spoil class labels. Pass them on untouched.",
    (".float(), targets)", ".float(), targets.float())"),
)

partial_update = edit(
    "mixed_step",
    "some parameters are updated before the overflow is found. Check them all first.",
    ("not all(gradient.isfinite().all() for gradient in scaled)", "False"),
    (
        "        master.data",
        "        if not scaled[index].isfinite().all():\n            return False\n"
        "        master.data",
    ),
)

grows_at_once = edit(
    "next_scale",
    "the scale doubles after every finite step, as in the book. Wait for `interval` in a row.",
    ("streak + 1 == interval", "True"),
)

grows_late = edit(
    "next_scale",
    "the scale doubles one step late. Count this step before comparing with `interval`.",
    ("streak + 1 == interval", "streak == interval"),
)

streak_survives = edit(
    "next_scale",
    "the streak survives an overflow. It should start again from 0.",
    ("scale / 2, 0", "scale / 2, streak"),
)

halved_and_floored = edit(
    "next_scale",
    "`//` rounds the scale down, in the end to 0, from which it can never grow. Use `/`.",
    ("scale / 2", "scale // 2"),
)

shards_count_equally = edit(
    "share_gradients",
    "every shard counts equally, as in the book, so an example in a small one counts for more.",
    ("len(x) / total", "len(x) / len(inputs) / len(shards)"),
)

short_piece_overweighted = edit(
    "share_gradients",
    "a short last micro-batch counts as much as a full one. Weight each by its real length.",
    ("len(x) / total", "micro_size / total"),
)

pieces_summed = edit(
    "share_gradients",
    "the pieces' mean gradients are just added up, which makes the total too large.",
    (" * len(x) / total", ""),
)

one_backward_pass = edit(
    "share_gradients",
    "the losses are added up for one backward pass, which keeps every graph. Go backwards each "
    "time.",
    ("        replica.zero_grad()", "        replica.zero_grad()\n        loss = 0"),
    (
        "(loss_of(replica(x), y) * len(x) / total).backward()",
        "loss += loss_of(replica(x), y) * len(x) / total\n        loss.backward()",
    ),
)

old_gradients_kept = edit(
    "share_gradients",
    "gradients from before the call are added in. Clear them first.",
    ("replica.zero_grad()", "pass"),
)

one_tensor_for_all = edit(
    "share_gradients",
    "all the replicas hold the same tensor, so a change to one would change all. Clone it.",
    ("summed.clone()", "summed"),
)

remembers_only_the_last = edit(
    "PipelineStage",
    "only the latest micro-batch is remembered. Keep each one's input and output under its tag.",
    ("self.in_flight[tag] =", "self.in_flight[0] ="),
    ("self.in_flight.pop(tag)", "self.in_flight[0]"),
)

not_detached = edit(
    "PipelineStage",
    "the output still carries its graph. Keep that one for yourself, and send a detached one.",
    ("return output.detach()", "return output"),
)

clears_gradients = edit(
    "PipelineStage",
    "each backward call wipes the parameters' gradients. The micro-batches' shares must add up.",
    ("        output.backward(", "        self.layers.zero_grad()\n        output.backward("),
)

never_lets_go = edit(
    "PipelineStage",
    "finished micro-batches are kept for ever. Remove a tag's entry in `backward`.",
    ("self.in_flight.pop(tag)", "self.in_flight[tag]"),
)

graph_kept = edit(
    "checkpointed_backward",
    "the first pass keeps too much. Run it under no_grad, and save one input for each segment, "
    "not each layer.",
    ("torch.no_grad()", "torch.enable_grad()"),
)

marks_the_callers_inputs = edit(
    "checkpointed_backward",
    "`requires_grad_` works in place, and the first saved tensor is the caller's. Detach it first.",
    ("checkpoint.detach()", "checkpoint"),
)

gradient_not_handed_on = edit(
    "checkpointed_backward",
    "a segment is not given the gradient of the one after it. Pass that to `backward`.",
    ("segment(leaf).backward(gradient)", "segment(leaf).sum().backward()"),
)

recomputes_from_the_start = edit(
    "checkpointed_backward",
    "each segment's input is worked out again from the start. Use the one that you saved.",
    (
        "        leaf = ",
        "        with torch.no_grad():\n"
        "            checkpoint = nn.Sequential(*layers[: layers.index(segment[0])])(batch[0])\n"
        "        leaf = ",
    ),
)

skips_the_batch = edit(
    "train_mixed",
    "a batch that overflows is skipped. Try it again until its step is taken.",
    ("while not finite:", "for _ in range(1):"),
)

records_a_skipped_batch = edit(
    "train_mixed",
    "a batch that overflows gets a scale but no step. Try it again until its step is taken.",
    ("while not finite:", "for _ in range(1):"),
    ("            if finite:", "            if True:"),
)

halves_by_hand = edit(
    "train_mixed",
    "the streak survives an overflow. Call `next_scale` after a failed attempt as well.",
    (
        "next_scale(scale, streak, finite, interval)",
        "next_scale(scale, streak, True, interval) if finite else (scale / 2, streak)",
    ),
)

streak_forgotten = edit(
    "train_mixed",
    "the scale never grows. Carry the streak from one batch to the next.",
    ("finite = False", "finite, streak = False, 0"),
)

records_the_next_scale = edit(
    "train_mixed",
    "the scale is recorded after `next_scale` has changed it. Record the one that was used.",
    ("used.append(scale)", "used.append(next_scale(scale, streak, finite, interval)[0])"),
)

equivalent(
    "share_gradients",
    "the lengths are equal",
    "total = sum((len(inputs) for _, inputs in shards))",
    "for copies in zip(*(replica.parameters() for replica in replicas), strict=False):",
)

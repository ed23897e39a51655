from cvgrade.authoring import edit

not_scaled = edit(
    "preprocess",
    "the values still run to 255. The means and deviations are for values from 0 to 1.",
    (" / 255", ""),
)

reshapes_channels = edit(
    "preprocess",
    "`reshape` keeps the values in their old order, which scrambles the picture. Use `permute`.",
    ("images.permute(0, 3, 1, 2)", "images.reshape(len(images), 3, *images.shape[1:3])"),
)

nearest_neighbour = edit(
    "preprocess",
    "the images are resized by nearest neighbour, which is the default. Ask for bilinear.",
    (', mode="bilinear"', ""),
    kind="slip",
)

aligns_corners = edit(
    "preprocess",
    "`align_corners` is on, which shifts the samples. Leave it at its default.",
    ('"bilinear"', '"bilinear", align_corners=True'),
    kind="slip",
)

grey_by_last_axis = edit(
    "preprocess",
    "a grey image that is three pixels wide is taken for colour. Count the axes instead.",
    ("images.ndim == 3", "images.shape[-1] != 3"),
    kind="slip",
)

stays_in_training = edit(
    "extract_features",
    "the backbone runs in the mode in which it came. `no_grad` does not switch it to evaluation.",
    ("backbone.eval()", "pass"),
    kind="slip",
)

records_gradients = edit(
    "extract_features",
    "autograd records every batch. Neither `eval` nor a `detach` afterwards stops that; "
    "`torch.no_grad` does.",
    ("torch.no_grad()", "torch.enable_grad()"),
    kind="slip",
)

one_mode_for_all = edit(
    "extract_features",
    "`train(mode)` sets every module inside to the same mode. Save and restore each one's flag.",
    ("module.training = training", "backbone.train(modes[backbone])"),
    kind="slip",
)

restores_stages_only = edit(
    "extract_features",
    "a layer inside a stage comes back in its stage's mode, not its own. Save the flags at every "
    "depth.",
    ("in backbone.modules()}", "in [backbone, *backbone.children()]}"),
    ("module.training = training", "module.train(training)"),
    kind="slip",
)

left_in_evaluation = edit(
    "extract_features",
    "the backbone is left in evaluation mode. Put every module's flag back afterwards.",
    ("module.training = training", "pass"),
    kind="slip",
)

all_at_once = edit(
    "extract_features",
    "all the images go through at once. Send at most `batch_size` at a time.",
    ("images.split(batch_size)", "[images]"),
    kind="slip",
)

not_folded = edit(
    "linear_probe",
    "these are the weights for z. Rearrange them so that they work on the raw features.",
    ("return raw_weight, bias.detach() - raw_weight @ mu", "return weight, bias"),
)

bias_forgets_sigma = edit(
    "linear_probe",
    "the weight is right, but the bias is not. The mean is divided by sigma too.",
    ("raw_weight @ mu", "weight @ mu"),
    kind="slip",
)

bias_not_folded = edit(
    "linear_probe",
    "the weight is right, but the bias is still that for z. It must also make up for the mean, "
    "which is no longer subtracted.",
    (" - raw_weight @ mu", ""),
    kind="slip",
)

unbiased_variance = edit(
    "linear_probe",
    "the variance divides by N - 1, as `torch.var` does by default. It should divide by N.",
    (", correction=0", ""),
)

eps_outside_root = edit(
    "linear_probe",
    "the small constant is added to the deviation. It belongs under the root.",
    ("correction=0) + 1e-5)", "correction=0)) + 1e-5"),
)

summed_loss = edit(
    "linear_probe",
    "the steps are N times too large. The loss is the mean over the examples, not the sum.",
    ("bias, labels)", 'bias, labels, reduction="sum")'),
)

gradients_only = edit(
    "freeze",
    "the frozen stages are still in training mode, so their statistics go on changing.",
    ("stage.train(learns)", "stage.train()"),
    kind="slip",
)

never_thaws = edit(
    "freeze",
    "stages that came frozen stay frozen. Switch the later ones on, as well as the early ones off.",
    ("stage.requires_grad_(learns)", "learns or stage.requires_grad_(False)"),
    ("stage.train(learns)", "learns or stage.eval()"),
    kind="slip",
)

gradients_stay_off = edit(
    "freeze",
    "later stages that came frozen still get no gradients. Switch their parameters back on.",
    ("stage.requires_grad_(learns)", "learns or stage.requires_grad_(False)"),
    kind="slip",
)

modes_stay_off = edit(
    "freeze",
    "later stages that came in evaluation mode stay in it. Put them in training mode.",
    ("stage.train(learns)", "learns or stage.eval()"),
    kind="slip",
)

mode_on_stage_only = edit(
    "freeze",
    "the layers inside a stage keep the modes that they came in. Call `train` or `eval` on each"
    " stage: those go all the way down.",
    ("stage.train(learns)", "stage.training = learns"),
)

flag_on_module = edit(
    "freeze",
    "setting `requires_grad` on a module does nothing. It is each parameter's flag that counts.",
    ("stage.requires_grad_(learns)", "stage.requires_grad = learns"),
)

misses_nested_norms = edit(
    "freeze",
    "batch norms deep inside a stage are missed. `children()` goes down one level, `modules()` "
    "all.",
    ("backbone.modules()", "backbone.children()"),
    kind="slip",
)

scale_frozen_too = edit(
    "freeze",
    "`all_statistics` also stops the later batch norms' scales and shifts. They should still "
    "learn.",
    ("layer.eval()", "layer.eval().requires_grad_(False)"),
    kind="slip",
)

books_freeze = edit(
    "freeze",
    "only `requires_grad` is set, as in the book. No mode changes, so the frozen stages' "
    "statistics go on changing.",
    ("stage.train(learns)", "pass"),
    ("layer.eval()", "pass"),
)


first_stage_fastest = edit(
    "parameter_groups",
    "the rates are the wrong way round. The stage next to the head, the last, learns fastest.",
    ("reversed(backbone)", "backbone"),
)

one_backbone_rate = edit(
    "parameter_groups",
    "the whole backbone has one rate, as in the book. Here each stage has its own.",
    ("decay**distance", "decay ** min(distance, 1)"),
)

last_stage_undecayed = edit(
    "parameter_groups",
    "the last stage has the head's rate. It is already one step away from the head.",
    ("decay**distance", "decay ** max(distance - 1, 0)"),
)

keeps_frozen = edit(
    "parameter_groups",
    "frozen parameters are in the groups. Look at each parameter's `requires_grad`.",
    (" if each.requires_grad", ""),
    kind="slip",
)

empty_stages_not_counted = edit(
    "parameter_groups",
    "a stage that is frozen or has no parameters is skipped. It still counts towards the distance.",
    ("decay**distance", 'decay ** sum(bool(group["params"]) for group in groups)'),
    kind="slip",
)


statistics_drift = edit(
    "transfer",
    "the later stages use this tiny batch's statistics. Freeze them all, and do not call "
    "`train()` afterwards.",
    ("all_statistics=True", "all_statistics=False"),
)

train_after_freezing = edit(
    "transfer",
    "every batch norm is back in training mode. Calling `train()` after `freeze` undoes its modes.",
    ("all_statistics=True)", "all_statistics=True); backbone.train()"),
)

nothing_frozen = edit(
    "transfer",
    "the early stages learn too. Freeze the first `frozen` of them before you make the groups.",
    ("freeze(backbone, frozen,", "freeze(backbone, 0,"),
)

head_never_learns = edit(
    "transfer",
    "the head keeps the probe's weights. Its parameters need gradients, and a place in the "
    "optimiser.",
    ("groups(backbone, head, 0.004", "groups(backbone, nn.Identity(), 0.004"),
)

head_on_the_cpu = edit(
    "transfer",
    "the new head is on the CPU, wherever the backbone is. Make it on the images' device.",
    ("classes, device=images.device)", "classes)"),
)

only_the_probe = edit(
    "transfer",
    "these are the probe's scores, unchanged. Does the optimiser hold the model that you then run?",
    ("optimizer.step()", "pass"),
)

only_the_head = edit(
    "transfer",
    "only the head learns. `extract_features` records no gradients, so call the backbone itself "
    "in the loop.",
    ("backbone(inputs).flatten(2).mean(2)", "extract_features(backbone, inputs, 32)"),
)

no_zero_grad = edit(
    "transfer",
    "`backward` adds to the gradients that are there. Call `zero_grad` in every step.",
    ("optimizer.zero_grad()", "pass"),
)

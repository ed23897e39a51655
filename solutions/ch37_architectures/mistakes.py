from cvgrade.authoring import edit, equivalent

strides_ignored = edit(
    "measure_stack",
    "the field ignores the strides. After a stride of 2, neighbours are 2 input pixels apart.",
    ('(layer["size"] - 1) * spacing', 'layer["size"] - 1'),
)

own_stride_counted = edit(
    "measure_stack",
    "a layer's own stride is widening its window. It affects only the layers after it.",
    ("- 1) * spacing", '- 1) * spacing * layer["stride"]'),
    kind="slip",
)

channels_never_change = edit(
    "measure_stack",
    "every layer is given `in_channels` inputs. Each takes what the last convolution put out.",
    ('channels = layer["channels"]', "pass"),
    kind="slip",
)

always_a_bias = edit(
    "measure_stack",
    "biases are counted even where `bias` is false.",
    ('+ layer["bias"]', "+ 1"),
    kind="slip",
)

statistics_counted = edit(
    "measure_stack",
    "the running statistics are counted. Only the scale and the shift are learned.",
    ("2 * channels", "4 * channels"),
    kind="slip",
)

input_left_out = edit(
    "gradient_norms",
    "the input's gradient is missing. There are L + 1 lengths, and the first is that of x.",
    ("grad(loss, states)", "grad(loss, states[1:])"),
)

output_first = edit(
    "gradient_norms",
    "the list runs from the output to the input, as backward hooks do. Reverse it.",
    ("grad(loss, states)", "grad(loss, states[::-1])"),
)

loss_not_halved = edit(
    "gradient_norms",
    "every length is twice too large. The loss is half the sum of squares.",
    (".sum() / 2", ".sum()"),
)

books_damping = edit(
    "gradient_norms",
    "the layer's output is scaled by the book's 0.3. Here it is added as it is.",
    ("+ change if", "+ 0.3 * change if"),
    kind="slip",
)

shortcut_from_input = edit(
    "gradient_norms",
    "every shortcut adds the network's input. Each should add its own layer's input.",
    ("states[-1] + change", "states[0] + change"),
)

flag_left_on_input = edit(
    "gradient_norms",
    "`requires_grad_` changes the caller's x itself. Detach it first.",
    ("x.detach().requires_grad_()", "x.requires_grad_()"),
    kind="slip",
)

gradient_piles_up = edit(
    "gradient_norms",
    "the last call's gradient is still in `x.grad`. Work on a detached tensor of your own.",
    ("x.detach().requires_grad_()", "x.requires_grad_()"),
    (
        "return [gradient.norm().item() for gradient in torch.autograd.grad(loss, states)]",
        "[h.retain_grad() for h in states]; loss.backward(); return [h.grad.norm() for h in "
        "states]",
    ),
    kind="slip",
)

unbiased_in_output = edit(
    "batch_norm",
    "the output uses `torch.var`'s default, which divides by n - 1. It should divide by n.",
    ("values.var(0, correction=0)", "values.var(0)"),
    kind="slip",
)

biased_in_record = edit(
    "batch_norm",
    "the running variance is updated with the variance that divides by n. Use n - 1 there.",
    ("lerp(values.var(0),", "lerp(var,"),
    kind="slip",
)

eps_outside_root = edit(
    "batch_norm",
    "eps is added to the standard deviation. It belongs under the root, with the variance.",
    ("torch.sqrt(var + eps)", "(torch.sqrt(var) + eps)"),
)

momentum_reversed = edit(
    "batch_norm",
    "`momentum` weights the old value, as an optimiser's does. Here it weights the batch's.",
    ("lerp(mean, momentum)", "lerp(mean, 1 - momentum)"),
    ("var(0), momentum)", "var(0), 1 - momentum)"),
    kind="slip",
)

always_training = edit(
    "batch_norm",
    "the batch's statistics are used in evaluation too. Use the running ones, and keep them.",
    ("if training:", "if True:"),
)

statistics_constant = edit(
    "batch_norm",
    "the batch's mean and variance are detached before they are used, so dx is wrong. Detach "
    "only the running statistics.",
    ("channels_last.flatten(0, 2)", "channels_last.flatten(0, 2).detach()"),
    kind="slip",
)

variance_constant = edit(
    "batch_norm",
    "the batch's variance is detached before it is used, so dx is wrong. Detach only the running "
    "statistics.",
    ("values.var(0, correction=0)", "values.var(0, correction=0).detach()"),
    kind="slip",
)

no_gradients_in_evaluation = edit(
    "batch_norm",
    "the output is cut off from the graph in evaluation. That mode changes the statistics, not "
    "autograd.",
    ("out.movedim(-1, 1)", "(out if training else out.detach()).movedim(-1, 1)"),
    kind="slip",
)

record_keeps_graph = edit(
    "batch_norm",
    "the new running statistics still hold the graph, which would grow with every batch. Detach "
    "them.",
    ("lerp(mean, momentum).detach()", "lerp(mean, momentum)"),
    ("var(0), momentum).detach()", "var(0), momentum)"),
    kind="slip",
)

relu_before_sum = edit(
    "ResidualBlock",
    "the last ReLU comes before the addition. It goes after, and the main path ends in batch norm.",
    ("(main + self.shortcut(x)).relu()", "main.relu() + self.shortcut(x)"),
)

no_last_relu = edit(
    "ResidualBlock",
    "the sum is returned as it is, negative values and all. It goes through a ReLU.",
    ("(main + self.shortcut(x)).relu()", "main + self.shortcut(x)"),
)

one_norm_twice = edit(
    "ResidualBlock",
    "one batch norm serves two convolutions. It has parameters and statistics, so each needs its "
    "own.",
    ("self.shortcut: nn", "self.second[1] = self.first[1]; self.shortcut: nn"),
)

relu_on_both_sides = edit(
    "ResidualBlock",
    "the main path ends in a ReLU, so it can only ever add to the shortcut. End it with batch "
    "norm.",
    ("(main + self", "(main.relu() + self"),
)

projects_for_channels_only = edit(
    "ResidualBlock",
    "a stride changes the shape too, so it needs a projection even if the channels stay the same.",
    ("stride != 1 or ", ""),
    kind="slip",
)

always_projects = edit(
    "ResidualBlock",
    "there is a projection even when the shape stays the same. Then the shortcut has no layers.",
    ("stride != 1 or in_channels != out_channels", "True"),
    kind="slip",
)

biased_convolutions = edit(
    "ResidualBlock",
    "the convolutions have biases, as they do by default. Turn them off.",
    (", bias=False", ""),
)

stride_in_second = edit(
    "ResidualBlock",
    "the stride is in the second convolution. It belongs in the first.",
    ("out_channels, 3, stride)", "out_channels, 3,  1)"),
    ("(out_channels, out_channels, 3, 1)", "(out_channels, out_channels, 3, stride)"),
)

pool_default_stride = edit(
    "InceptionBlock",
    "the pooling branch comes out smaller. A pool's stride is its size unless you say otherwise.",
    ("3, stride=1, ", "3, "),
)

no_inner_relu = edit(
    "InceptionBlock",
    "the ReLU between the two convolutions of a branch is missing.",
    ("self.before_three(x).relu()", "self.before_three(x)"),
    ("self.before_five(x).relu()", "self.before_five(x)"),
)

no_relu_before_3x3 = edit(
    "InceptionBlock",
    "the second branch has no ReLU between its 1x1 and its 3x3 convolution.",
    ("self.before_three(x).relu()", "self.before_three(x)"),
)

no_relu_before_5x5 = edit(
    "InceptionBlock",
    "the third branch has no ReLU between its 1x1 and its 5x5 convolution.",
    ("self.before_five(x).relu()", "self.before_five(x)"),
)

pools_last = edit(
    "InceptionBlock",
    "the fourth branch convolves and then pools. The pooling comes first.",
    ("self.after_pool(self.pool(x))", "self.pool(self.after_pool(x))"),
)

returns_gates = edit(
    "SqueezeExcite",
    "the gates are returned. Multiply the input by them.",
    ("x * gates[", "gates["),
)

softmax_gates = edit(
    "SqueezeExcite",
    "the gates go through a softmax, so the channels compete. Each gets its own sigmoid.",
    (".sigmoid()", ".softmax(1)"),
)

no_hidden_units = edit(
    "SqueezeExcite",
    "with fewer channels than `reduction`, the middle layer has no units. Keep at least 1.",
    ("max(1, channels // reduction)", "channels // reduction"),
    kind="slip",
)

squeezes_by_maximum = edit(
    "SqueezeExcite",
    "the squeeze takes each channel's largest value. It should take the mean.",
    (".mean(2)", ".amax(2)"),
)

no_biases = edit(
    "SqueezeExcite",
    "the linear layers have no biases, as in the published block. Here both have one.",
    ("nn.Linear(channels, hidden)", "nn.Linear(channels, hidden, bias=False)"),
    ("nn.Linear(hidden, channels)", "nn.Linear(hidden, channels, bias=False)"),
)

hidden_rounded_up = edit(
    "SqueezeExcite",
    "the middle layer is too wide when `reduction` does not divide the channels. Round down.",
    ("channels // reduction", "-(-channels // reduction)"),
    kind="slip",
)


maximum_over_positions = edit(
    "train_resnet",
    "step 5 takes the largest value, as in chapter 34. A ResNet takes the mean.",
    ("AdaptiveAvgPool2d", "AdaptiveMaxPool2d"),
)

no_zero_grad = edit(
    "train_resnet",
    "`backward` adds to the gradients that are there. Call `zero_grad` in every step.",
    ("optimizer.zero_grad()", "pass"),
)

one_step_over = edit(
    "train_resnet",
    "`steps` counts batches, not passes over the data. Stop after that many calls of `step`.",
    ("range(steps)", "range(steps + 1)"),
)

not_shuffled = edit(
    "train_resnet",
    "it has hardly learned. Are the batches drawn at random, and does the rate start at 0.003?",
    (
        "torch.randint(len(images), (32,), device=images.device)",
        "slice(step * 32, step * 32 + 32)",
    ),
)

equivalent(
    "train_resnet",
    "the text accepts other settings if they clear the bar",
    "drop: optimizer.param_groups[0]['lr'] = 0.003 * (1 - step / steps)",
    "optimizer.param_groups[0]['lr'] = 0.006 * (1 - step / steps)",
    "optimizer.param_groups[0]['lr'] = 0.003 * (2 - step / steps)",
    "optimizer.param_groups[0]['lr'] = 0.003 * (1 + step / steps)",
    "batch = torch.randint(len(images), (33,), device=images.device)",
    "batch = torch.randint(len(images), (31,), device=images.device)",
)

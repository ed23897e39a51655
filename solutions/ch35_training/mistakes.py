import reference
import torch

from cvgrade.authoring import edit, equivalent, mistake

wraps_round = edit(
    "shift_and_flip",
    "what leaves one side comes back in on the other, as with `roll`. It should be zeros.",
    (" * ((rows >= 0) & (rows < height)) * ((columns >= 0) & (columns < width))", ""),
    kind="slip",
)

upside_down = edit(
    "shift_and_flip",
    "the mirror turns the image upside down. Left to right is along the last axis.",
    ("images.flip(3)", "images.flip(2)"),
    kind="slip",
)


@mistake("shift_and_flip", "the picture moves the opposite way. A positive dx takes it right.")
def moves_backwards(
    images: torch.Tensor, shifts: torch.Tensor, flips: torch.Tensor
) -> torch.Tensor:
    return reference.shift_and_flip(images, -shifts, flips)


@mistake("shift_and_flip", "dx and dy are swapped. dx comes first, and moves along the columns.")
def axes_swapped(images: torch.Tensor, shifts: torch.Tensor, flips: torch.Tensor) -> torch.Tensor:
    return reference.shift_and_flip(images, shifts.flip(1), flips)


@mistake(
    "shift_and_flip",
    "the mirror comes after the shift, and so reverses it. Mirror first.",
    kind="slip",
)
def mirrors_last(images: torch.Tensor, shifts: torch.Tensor, flips: torch.Tensor) -> torch.Tensor:
    shifted = reference.shift_and_flip(images, shifts, flips & False)
    return reference.shift_and_flip(shifted, 0 * shifts, flips)


top_left_out = edit(
    "random_moves",
    "the largest shift never comes up. `randint` leaves out its upper limit.",
    ("max_shift + 1", "max(max_shift, 1)"),
    kind="slip",
)

one_shift_for_all = edit(
    "random_moves",
    "the whole batch has one shift. Draw one for each image.",
    (
        "(len(images), 2), device=images.device)",
        "(2,), device=images.device).repeat(len(images), 1)",
    ),
)

diagonal_only = edit(
    "random_moves",
    "some moves come up too often. Is one number used for both dx and dy, or a float rounded?",
    (
        "(len(images), 2), device=images.device)",
        "(len(images), 1), device=images.device).repeat(1, 2)",
    ),
)

normal_coin = edit(
    "random_moves",
    "the coin is not fair. `rand` is uniform from 0 to 1, but `randn` is not.",
    ("torch.rand(", "torch.randn("),
    kind="slip",
)

left_on_cpu = edit(
    "random_moves",
    "the shifts or the flips are made on the CPU, wherever the images are.",
    ("len(images), device=images.device)", "len(images))"),
)

keeps_with_p = edit(
    "dropout",
    "the wrong share is dropped. Is p the chance of being dropped, not kept? Are your random "
    "numbers uniform (`rand`, not `randn`)?",
    (">= p", "< p"),
)

not_rescaled = edit(
    "dropout",
    "the survivors have the wrong size. Divide them by the chance of surviving.",
    (" / (1 - p)", ""),
    kind="slip",
)

drops_in_evaluation = edit(
    "dropout",
    "values are dropped in evaluation too. Look at `training` before anything else.",
    ("not training", "False"),
    kind="slip",
)

mask_shared = edit(
    "dropout",
    "one mask is shared along an axis. Draw a random number for every element.",
    ("torch.rand_like(x)", "torch.rand_like(x[0] if x.ndim > 1 else x)"),
)

divides_by_zero = edit(
    "dropout",
    "at p = 1 the rescaling divides by zero. Treat that value separately.",
    ("p == 1", "False"),
    kind="slip",
)

division_hidden = edit(
    "dropout",
    "at p = 1, `where` hides a division by zero from the output, but not from the gradient.",
    ("p == 1", "False"),
    ("x * kept / (1 - p)", "torch.where(kept, x / (1 - p), 0)"),
    kind="slip",
)

detached = edit(
    "dropout",
    "no gradient gets back to x. Avoid `detach`, `.data` and NumPy.",
    ("x * kept", "x.detach() * kept"),
    kind="slip",
)

cut_off_at_one = edit(
    "dropout",
    "at p = 1 the zeros are a new tensor, which autograd cannot trace back to x. Make them from x.",
    ("x * 0", "torch.zeros_like(x)"),
    kind="slip",
)

drops_nothing = edit(
    "dropout",
    "nothing is dropped in training. Set each element to 0 with probability p.",
    ("not training", "True"),
    kind="non-attempt",
)


no_half = edit(
    "weight_penalty",
    "the penalty is twice what it should be. The half makes its gradient strength * w.",
    ("strength / 2", "strength"),
)

biases_too = edit(
    "weight_penalty",
    "the biases are penalised too. Leave out every parameter with fewer than two axes.",
    (" if weight.ndim > 1", ""),
    kind="slip",
)

chosen_by_name = edit(
    "weight_penalty",
    "a normalisation layer's scale is called `weight` too. Choose by the number of axes.",
    (
        "weight in model.parameters() if weight.ndim > 1",
        "name, weight in model.named_parameters() if 'weight' in name",
    ),
    kind="slip",
)

norm_not_squared = edit(
    "weight_penalty",
    "`norm` takes a square root at the end. The penalty is the plain sum of squares.",
    ("weight.square().sum()", "weight.norm()"),
)

no_zero_grad = edit(
    "fit",
    "the gradients pile up from step to step, as in the book's listing. Clear them each time.",
    ("optimizer.zero_grad()", "pass"),
)

cleared_once_an_epoch = edit(
    "fit",
    "the gradients are cleared only once an epoch. Clear them for every batch.",
    ("optimizer.zero_grad()", "pass"),
    ("model.train()", "model.train().zero_grad()"),
)

never_in_training = edit(
    "fit",
    "the model is never put in training mode. It may not arrive in it.",
    ("model.train()", "pass"),
)

stays_in_evaluation = edit(
    "fit",
    "only the first epoch is in training mode. Switch back at the start of every epoch.",
    ("model.train()", "model.train(epoch == 0)"),
)

validates_in_training = edit(
    "fit",
    "the validation loss is taken in training mode. `no_grad` does not change the mode.",
    ("model.eval()", "pass"),
    ("return history", "model.eval()\n    return history"),
)

last_is_kept = edit(
    "fit",
    "the model is left as the last epoch made it. Save a deep copy of the best, and load it.",
    ("copy.deepcopy(model.state_dict())", "model.state_dict()"),
    kind="slip",
)

parameters_only = edit(
    "fit",
    "the weights go back to the best epoch, but not the running statistics. Use `state_dict`.",
    ("model.state_dict()", "dict(model.named_parameters())"),
    ("load_state_dict(best_state)", "load_state_dict(best_state, strict=False)"),
    kind="slip",
)

waits_too_long = edit(
    "fit",
    "it runs one epoch too many. Stop as soon as the count reaches `patience`.",
    (">= patience", "> patience"),
    kind="slip",
)

never_resets = edit(
    "fit",
    "setbacks from before the best epoch still count. An improvement resets the count.",
    ("epoch - best_epoch", "sum(history[i] >= min(history[:i]) for i in range(1, epoch + 1))"),
    kind="slip",
)

compares_with_previous = edit(
    "fit",
    "each loss is compared with the one before. An improvement must beat the best so far.",
    ("loss < lowest", "epoch == 0 or loss < history[-2]"),
    kind="slip",
)

equal_improves = edit(
    "fit",
    "an equal loss counts as an improvement. It must be strictly lower.",
    ("loss < lowest", "loss <= lowest"),
    kind="slip",
)

books_loop = edit(
    "fit",
    "this is the book's loop. It never clears the gradients, sets no mode, does not stop early "
    "and keeps the last model.",
    ("optimizer.zero_grad()", "pass"),
    ("model.train()", "pass"),
    ("epoch - best_epoch >= patience", "False"),
    ("model.load_state_dict(best_state)", "pass"),
    kind="non-attempt",
)


no_augmentation = edit(
    "train_on_few",
    "the network has memorised its 72 pictures. Is every batch moved, and by up to 3 pixels?",
    ("shift_and_flip(images, *random_moves(images, 3))", "images"),
)

moved_once = edit(
    "train_on_few",
    "it has not learned even the training set. Are the moves new in each batch? Does it stop too "
    "soon? Is dropout or decay too strong?",
    ("    def batches(", "    moves = random_moves(images, 3)\n\n    def batches("),
    ("*random_moves(images, 3)", "*moves"),
)

steps_as_epochs = edit(
    "train_on_few",
    "the budget is in steps, and `fit` counts epochs. Divide by the batches in an epoch.",
    ("steps // per_epoch, patience=5", "13, patience=13"),
)

equivalent(
    "random_moves",
    "the coin is still fair",
    "flips = torch.rand(len(images), device=images.device) <= 0.5",
    "flips = torch.rand(len(images), device=images.device) > 0.5",
)
equivalent("dropout", "a draw all but never equals p", "kept = torch.rand_like(x) > p")
equivalent(
    "train_on_few",
    "other sound settings",
    "per_epoch = 26",
    "per_epoch = 24",
    "return [(shift_and_flip(images, *random_moves(images, 4)), labels) for _ in range(per_epoch)]",
    "return [(shift_and_flip(images, *random_moves(images, 2)), labels) for _ in range(per_epoch)]",
    "hidden = (nn.Linear(400, 96), nn.Dropout(0.1), nn.ReLU())",
    "hidden = (nn.Linear(400, 96), nn.ReLU(), nn.Dropout(0.2))",
    "optimizer = torch.optim.AdamW(model.parameters(), lr=0.02, weight_decay=0.1)",
    "optimizer = torch.optim.AdamW(model.parameters(), lr=0.01, weight_decay=0.2)",
    "fit(model, optimizer, batches, validation, steps // per_epoch, patience=6)",
    "fit(model, optimizer, batches, validation, steps // per_epoch, patience=4)",
)

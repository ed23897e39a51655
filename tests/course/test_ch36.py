import numpy as np
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import metrics
from sklearn.utils.class_weight import compute_class_weight
from support import reference_of

from cvcourse import load_arrays
from cvcourse.scenes.fashion import small_items

reference = reference_of("ch36")


def test_counts_and_metrics_match_scikit_learn_absent_classes_included():
    rng = np.random.default_rng(0)
    labels, predictions = rng.choice([0, 1, 2, 4], 200), rng.choice([0, 1, 3, 4], 200)
    classes = {"labels": range(6)}
    matrix = reference.confusion_matrix(labels, predictions, 6)
    assert_array_equal(matrix, metrics.confusion_matrix(labels, predictions, **classes))
    tables = metrics.multilabel_confusion_matrix(labels, predictions, **classes)
    tn, fp, fn, tp = tables.reshape(6, 4).T
    assert_array_equal(reference.count_outcomes(matrix), (tp, fp, fn, tn))
    ours = reference.class_metrics(tp, fp, fn, tn)
    theirs = metrics.precision_recall_fscore_support(
        labels, predictions, zero_division=0, **classes
    )
    assert_allclose([ours["precision"], ours["recall"], ours["f1"]], theirs[:3])
    others = [metrics.recall_score(labels != kind, predictions != kind) for kind in range(6)]
    assert_allclose(ours["specificity"], others)


def test_the_books_table():
    matrix = np.array([[60, 68, 20, 2], [47, 95, 7, 1], [9, 5, 134, 2], [21, 13, 103, 13]])
    outcomes = reference.count_outcomes(matrix)
    assert [counts[3] for counts in outcomes] == [13, 5, 137, 445]
    assert round(outcomes[0].sum() / matrix.sum(), 3) == 0.503
    found = reference.class_metrics(*outcomes)
    assert_allclose(found["precision"], [0.44, 0.52, 0.51, 0.72], atol=0.005)
    assert_allclose(found["recall"], [0.40, 0.63, 0.89, 0.09], atol=0.005)
    assert_allclose(found["f1"], [0.418, 0.574, 0.647, 0.155], atol=0.0005)


def test_class_weights_match_scikit_learn():
    labels = np.repeat([0, 2, 3], [40, 3, 11])
    theirs = compute_class_weight("balanced", classes=np.array([0, 2, 3]), y=labels)
    ours = reference.class_weights(torch.tensor(labels), 5)
    assert_allclose(ours, np.insert(theirs, [1, 3], 0), rtol=1e-6)


def test_the_loss_and_its_gradient_match_torch():
    torch.manual_seed(0)
    scores = (30 * torch.randn(9, 4)).double().requires_grad_()
    labels, weights = torch.randint(4, (9,)), torch.rand(4).double()
    ours = reference.weighted_loss(scores, labels, weights)
    theirs = torch.nn.functional.cross_entropy(scores, labels, weights)
    assert_allclose(ours.item(), theirs.item())
    assert_allclose(*(torch.autograd.grad(loss, scores)[0] for loss in (ours, theirs)), atol=1e-12)


def test_training_finds_the_starved_class():
    torch.manual_seed(0)
    rng, kinds = np.random.default_rng(0), [5, 7, 8, 9]
    training = small_items(load_arrays("fashion"), kinds, [500, 20, 500, 500], rng)
    tests, truth = small_items(load_arrays("fashion_validation"), kinds, 150, rng)
    model = reference.train_balanced(*map(torch.from_numpy, training), 100)
    predictions = model(torch.from_numpy(tests)).argmax(1).numpy()
    assert metrics.recall_score(truth, predictions, average=None).min() > 0.7

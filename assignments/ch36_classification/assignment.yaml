format: 1
title: Classification in practice
torch: true
device: any
data: [fashion]
questions:
  - id: confusion_matrix
    points: 3
    banned: [numpy.histogram2d, numpy.histogramdd]
  - id: count_outcomes
    points: 3
  - id: class_metrics
    points: 4
  - id: class_weights
    points: 3
  - id: weighted_loss
    points: 3
    banned:
      - torch.nn.functional.cross_entropy
      - torch.nn.functional.nll_loss
  - id: train_balanced
    points: 4
written:
  - id: why_not_accuracy
    points: 2
  - id: why_trade
    points: 2

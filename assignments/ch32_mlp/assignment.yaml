format: 1
title: Multi-layer perceptrons
data: [fashion]
questions:
  - id: mlp_forward
    points: 3
  - id: collapse_layers
    points: 2
  - id: mlp_backward
    points: 5
  - id: train_mlp
    points: 4
  - id: capacity_sweep
    points: 2
  - id: learn_classes
    points: 4
    banned: [cv2.*]
written:
  - id: why_three
    points: 2
  - id: why_random
    points: 2

format: 1
title: Detection as regression
torch: true
device: any
data: [fashion, gravel, nuclei]
questions:
  - id: convert_boxes
    points: 2
  - id: overlap_loss
    points: 3
  - id: make_anchors
    points: 2
  - id: grid_targets
    points: 3
  - id: decode_grid
    points: 3
  - id: average_precision
    points: 4
  - id: train_regressor
    points: 3
written:
  - id: why_giou
    points: 2
  - id: why_ranking
    points: 2

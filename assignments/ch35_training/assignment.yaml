format: 1
title: Training without overfitting
torch: true
device: any
data: [fashion]
questions:
  - id: shift_and_flip
    points: 3
    banned:
      - cv2.*
      - torch.nn.functional.grid_sample
  - id: random_moves
    points: 2
  - id: dropout
    points: 3
    banned:
      - torch.nn.functional.*dropout*
      - torch.*dropout*
  - id: weight_penalty
    points: 2
  - id: fit
    points: 6
  - id: train_on_few
    points: 4
    banned:
      - torch.nn.functional.conv*
written:
  - id: why_adamw
    points: 2
  - id: why_moves
    points: 2

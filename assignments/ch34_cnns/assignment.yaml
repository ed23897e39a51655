format: 1
title: Convolutional networks
torch: true
device: any
data: [camera, fashion]
questions:
  - id: conv2d_forward
    points: 3
    banned: &layers
      - cv2.*
      - torch.nn.functional.conv*
      - torch.nn.functional.*pool*
      - torch.nn.functional.*fold
      - torch.nn.grad.conv*
      - torch.autograd.grad
      - torch.autograd.backward
  - id: conv2d_backward
    points: 5
    banned: *layers
  - id: max_pool_forward
    points: 2
    banned: *layers
  - id: max_pool_backward
    points: 3
    banned: *layers
  - id: SmallCNN
    points: 3
  - id: train_classifier
    points: 4
written:
  - id: why_sum
    points: 2
  - id: why_anywhere
    points: 2

format: 1
title: Classic architectures
torch: true
device: any
data: [camera, fashion]
questions:
  - id: measure_stack
    points: 2
  - id: gradient_norms
    points: 3
  - id: batch_norm
    points: 3
    banned:
      - torch.nn.functional.*_norm
      - torch.*batch_norm*
      - torch.instance_norm
      - torch.group_norm
      - torch.layer_norm
  - id: ResidualBlock
    points: 4
  - id: InceptionBlock
    points: 2
  - id: SqueezeExcite
    points: 2
  - id: train_resnet
    points: 4
written:
  - id: why_shortcut
    points: 2
  - id: why_two_modes
    points: 2

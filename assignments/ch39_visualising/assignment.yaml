format: 1
title: Visualising CNNs
torch: true
device: any
data: [backbone, chelsea, coffee, fashion]
questions:
  - id: saliency
    points: 3
  - id: grad_cam
    points: 5
  - id: tsne_affinities
    points: 4
  - id: tsne_gradient
    points: 4
    banned:
      - torch.autograd.grad
      - torch.autograd.backward
      - torch.func.*grad*
  - id: find_shortcut
    points: 4
written:
  - id: why_not_distances
    points: 2
  - id: why_cover
    points: 2

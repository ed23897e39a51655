format: 1
title: One neuron
torch: true
device: any
data: [chelsea, coffee, fashion]
questions:
  - id: sigmoid
    points: 2
    banned: &ready_made
      - numpy.logaddexp*
      # These would silence an overflow instead of avoiding it.
      - numpy.errstate
      - numpy.seterr
  - id: binary_cross_entropy
    points: 3
    banned: *ready_made
  - id: neuron_gradients
    points: 3
  - id: check_gradient
    points: 3
    banned: [torch.autograd.grad, torch.autograd.backward]
  - id: value_and_gradients
    points: 3
  - id: to_nchw
    points: 2
  - id: train_neuron
    points: 4
written:
  - id: why_this_loss
    points: 2
  - id: why_not_smaller
    points: 2

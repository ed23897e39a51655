format: 1
title: Precision and parallel training
torch: true
device: any
data: [camera, fashion]
questions:
  - id: round_to_format
    points: 3
  - id: mixed_step
    points: 4
    banned: &automatic [torch.autocast, torch.amp.GradScaler]
  - id: next_scale
    points: 2
    banned: *automatic
  - id: share_gradients
    points: 3
  - id: PipelineStage
    points: 3
  - id: checkpointed_backward
    points: 3
    banned: [torch.utils.checkpoint.checkpoint*]
  - id: train_mixed
    points: 2
    banned: *automatic
written:
  - id: why_two_guards
    points: 2
  - id: why_not_batch_norm
    points: 2

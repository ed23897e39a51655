format: 1
title: Instance segmentation
torch: true
device: any
data: [nuclei]
questions:
  - id: offset_targets
    points: 2
  - id: offset_loss
    points: 2
  - id: vote_for_centres
    points: 4
  - id: assign_pixels
    points: 2
  - id: roi_align
    points: 4
    banned:
      - cv2.*
      - torch.nn.functional.grid_sample
      - torch.nn.functional.interpolate
      - torch.nn.functional.upsample*
      - torch.grid_sampler*
  - id: MaskHead
    points: 2
  - id: train_separator
    points: 4
written:
  - id: why_votes
    points: 2
  - id: why_align
    points: 2

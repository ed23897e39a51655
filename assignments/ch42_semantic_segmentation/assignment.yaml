format: 1
title: Semantic segmentation
torch: true
device: any
data: [nuclei]
questions:
  - id: pixel_accuracy
    points: 2
  - id: mean_iou
    points: 3
  - id: pixel_loss
    points: 4
    banned:
      - torch.nn.functional.*cross_entropy
      - torch.nn.functional.nll_loss
      - torch.nn.CrossEntropyLoss
      - torch.nn.NLLLoss
  - id: FCN
    points: 3
  - id: UNet
    points: 4
  - id: train_segmenter
    points: 4
written:
  - id: why_iou
    points: 2
  - id: why_skips
    points: 2

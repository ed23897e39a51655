format: 1
title: Transfer learning
torch: true
device: any
data: [backbone, chelsea, fashion]
questions:
  - id: preprocess
    points: 3
  - id: extract_features
    points: 3
  - id: linear_probe
    points: 4
  - id: freeze
    points: 3
  - id: parameter_groups
    points: 3
  - id: transfer
    points: 4
written:
  - id: why_statistics
    points: 2
  - id: why_probe_first
    points: 2

format: 1
title: Distance
data: [camera, horse]
questions:
  - id: distance_field
    points: 3
    banned: [cv2.*]
  - id: chain_code
    points: 3
    banned: [cv2.*]
  - id: curve_lengths
    points: 2
    banned: [cv2.*]
  - id: chamfer_transform
    points: 5
    banned: [cv2.*]
  - id: chamfer_scores
    points: 4
    banned: [cv2.*]
  - id: find_shape
    points: 3
    banned: [cv2.*]
written:
  - id: why_too_long
    points: 2
  - id: why_clutter
    points: 2

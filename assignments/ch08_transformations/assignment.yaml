format: 1
title: Geometric transformations
data: [chelsea, graffiti]
questions:
  - id: apply_affine
    points: 2
    banned: [cv2.*]
  - id: flip_matrix
    points: 2
    banned: [cv2.*]
  - id: rotation_matrix
    points: 3
    banned: [cv2.*]
  - id: compose
    points: 3
    banned: [cv2.*]
  - id: classify_transform
    points: 3
    banned: [cv2.*]
  - id: fit_affine
    points: 3
    banned: [cv2.*]
  - id: rectify
    points: 4
    banned: [cv2.getAffineTransform, cv2.estimateAffine*, cv2.getPerspectiveTransform, cv2.findHomography]
written:
  - id: why_order
    points: 2
  - id: why_misfit
    points: 2

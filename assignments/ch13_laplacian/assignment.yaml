format: 1
title: The Laplacian and its pyramid
data: [camera, chelsea, coffee, coins]
questions:
  - id: discrete_laplacian
    points: 2
    banned: [cv2.*]
  - id: log_kernel
    points: 3
    banned: [cv2.*]
  - id: difference_of_gaussians
    points: 2
    banned: [cv2.Laplacian]
  - id: zero_crossings
    points: 4
    banned: [cv2.*]
  - id: laplacian_pyramid
    points: 3
  - id: collapse_pyramid
    points: 2
  - id: blend
    points: 4
    banned: [cv2.seamlessClone]
written:
  - id: why_threshold
    points: 2
  - id: why_no_seam
    points: 2

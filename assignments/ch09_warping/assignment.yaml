format: 1
title: Warping and interpolation
data: [chelsea, coffee]
questions:
  - id: forward_warp
    points: 3
    banned: &warpers [cv2.warp*, cv2.remap, cv2.resize, cv2.getRectSubPix]
  - id: sample_nearest
    points: 2
    banned: [cv2.*]
  - id: sample_bilinear
    points: 4
    banned: [cv2.*]
  - id: warp_affine
    points: 3
    banned: *warpers
  - id: sample_bicubic
    points: 4
    banned: [cv2.*]
  - id: rotate_and_resize
    points: 4
    banned: *warpers
written:
  - id: why_holes
    points: 2
  - id: why_once
    points: 2

format: 1
title: Wavelets and Gabor filters
data: [camera, brick, grass, gravel]
questions:
  - id: haar_transform
    points: 3
  - id: haar_inverse
    points: 2
  - id: db2_split
    points: 3
  - id: subbands
    points: 2
  - id: gabor_kernel
    points: 3
    banned: [cv2.*]
  - id: stripe_directions
    points: 3
  - id: label_textures
    points: 4
    banned: [cv2.getGaborKernel]
written:
  - id: why_db2
    points: 2
  - id: why_pairs
    points: 2

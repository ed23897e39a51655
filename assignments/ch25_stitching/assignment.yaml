format: 1
title: Image stitching
data: [graffiti, leuven]
questions:
  - id: correspondences
    points: 3
    banned: [cv2.*]
  - id: reprojection_errors
    points: 2
  - id: canvas_bounds
    points: 3
    banned: [cv2.boundingRect]
  - id: warp_perspective
    points: 4
    banned: [cv2.warp*]
  - id: feather_blend
    points: 3
    banned: [cv2.blendLinear]
  - id: stitch
    points: 5
    banned: [cv2.Stitcher*, cv2.warp*]
written:
  - id: why_small_errors
    points: 2
  - id: why_ghosts
    points: 2

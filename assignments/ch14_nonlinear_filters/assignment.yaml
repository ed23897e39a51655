format: 1
title: Nonlinear filters
data: [astronaut, coffee, text]
questions:
  - id: min_max_filter
    points: 3
    banned: &opencv [cv2.*]
  - id: median_filter
    points: 3
    banned: *opencv
  - id: repair_impulses
    points: 3
    banned: *opencv
  - id: bilateral_weights
    points: 3
    banned: *opencv
  - id: bilateral_filter
    points: 4
    banned: *opencv
  - id: restore
    points: 4
    banned: *opencv
written:
  - id: why_no_kernel
    points: 2
  - id: why_this_order
    points: 2

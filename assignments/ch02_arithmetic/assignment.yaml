format: 1
title: Image arithmetic
data: [camera, chelsea, coffee, rubberwhale]
questions:
  - id: saturating_add
    points: 3
    banned: &opencv [cv2.*]
  - id: saturating_subtract
    points: 2
    banned: *opencv
  - id: brighten_masked
    points: 4
    banned: *opencv
  - id: blend
    points: 4
    banned: *opencv
  - id: absolute_difference
    points: 2
    banned: *opencv
  - id: detect_changes
    points: 5
    banned: *opencv
written:
  - id: why_no_undo
    points: 2
  - id: why_outlines
    points: 2

format: 1
title: Images as arrays
data: [camera, chelsea, coffee]
questions:
  - id: invert
    points: 2
    banned: &opencv [cv2.*]
  - id: bgr_to_rgb
    points: 2
    banned: *opencv
  - id: crop
    points: 2
    banned: *opencv
  - id: band
    points: 3
    banned: *opencv
  - id: draw_rectangle
    points: 4
    banned: *opencv
  - id: colour_grid
    points: 3
    banned: *opencv
  - id: poster
    points: 4
    banned: *opencv
written:
  - id: why_grey_strip
    points: 2
  - id: why_copy
    points: 2

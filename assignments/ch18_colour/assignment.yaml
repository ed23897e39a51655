format: 1
title: Colour
data: [astronaut, motorcycle]
questions:
  - id: luma
    points: 2
    banned: &converters [cv2.*, colorsys.*]
  - id: rgb_to_ycbcr
    points: 2
    banned: *converters
  - id: subsample_chroma
    points: 3
    banned: [cv2.*]
  - id: rgb_to_hsv
    points: 4
    banned: *converters
  - id: rgb_to_lab
    points: 3
    banned: *converters
  - id: nearest_colours
    points: 2
    banned: [cv2.*]
  - id: colour_splash
    points: 4
    banned: *converters
written:
  - id: why_chroma
    points: 2
  - id: why_hue
    points: 2

format: 1
title: Image formation
data: [astronaut, coffee, motorcycle]
questions:
  - id: pinhole_camera
    points: 4
    banned: [cv2.*]
  - id: defocus
    points: 3
  - id: bayer_mosaic
    points: 2
    banned: [cv2.*]
  - id: demosaic
    points: 3
    banned: &decoders [cv2.cvtColor, cv2.demosaicing]
  - id: blend_light
    points: 2
  - id: grey_world
    points: 2
  - id: develop
    points: 4
    banned: *decoders
written:
  - id: why_fringes
    points: 2
  - id: why_grey_fails
    points: 2

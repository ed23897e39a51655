format: 1
title: Convolution
data: [camera, chelsea]
questions:
  - id: convolve1d
    points: 3
    banned: &filters [numpy.convolve, numpy.correlate, numpy.polymul, cv2.*]
  - id: pad_image
    points: 3
    banned: [numpy.pad, cv2.*]
  - id: convolve2d
    points: 6
    banned: *filters
  - id: gaussian_kernel
    points: 2
    banned: [cv2.*]
  - id: separable_convolve
    points: 2
    banned: *filters
  - id: sharpen
    points: 4
    banned: *filters
written:
  - id: why_flip
    points: 2
  - id: why_halos
    points: 2

format: 1
title: Smoothing and Gaussian pyramids
data: [astronaut, brick, camera, chelsea]
questions:
  - id: kernel_width
    points: 2
  - id: gaussian_blur
    points: 3
    banned: [cv2.GaussianBlur, cv2.getGaussianKernel]
  - id: downsample
    points: 2
    banned: [cv2.*]
  - id: gaussian_pyramid
    points: 3
    banned: &resizers [cv2.pyr*, cv2.buildOpticalFlowPyramid, cv2.resize]
  - id: upsample
    points: 3
    banned: *resizers
  - id: best_shift
    points: 3
    banned: [cv2.*]
  - id: align_channels
    points: 4
    banned: [cv2.pyr*, cv2.buildOpticalFlowPyramid, cv2.resize, cv2.matchTemplate, cv2.phaseCorrelate, cv2.findTransformECC]
written:
  - id: why_blur_first
    points: 2
  - id: why_coarse_first
    points: 2

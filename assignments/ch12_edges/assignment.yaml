format: 1
title: Gradients, edges and the Hough transform
data: [astronaut, camera, chelsea, coins]
questions:
  - id: image_gradients
    points: 3
    banned: [cv2.Sobel, cv2.Scharr, cv2.spatialGradient, cv2.getDerivKernels]
  - id: thin_edges
    points: 4
    banned: [cv2.Canny]
  - id: hysteresis
    points: 4
    banned: [cv2.*]
  - id: hough_lines
    points: 3
    banned: [cv2.*]
  - id: hough_circles
    points: 3
    banned: [cv2.Hough*]
  - id: canny
    points: 3
    banned: [cv2.Canny, cv2.Sobel, cv2.Scharr, cv2.spatialGradient, cv2.connectedComponents*, cv2.floodFill]
written:
  - id: why_two_thresholds
    points: 2
  - id: why_votes
    points: 2

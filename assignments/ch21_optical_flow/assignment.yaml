format: 1
title: Optical flow
data: [motorcycle, rubberwhale]
questions:
  - id: flow_to_colour
    points: 2
  - id: endpoint_error
    points: 2
  - id: flow_derivatives
    points: 2
  - id: lucas_kanade
    points: 4
    banned: &trackers [cv2.calcOpticalFlow*, cv2.*_create, cv2.DenseOpticalFlow.calc, cv2.SparseOpticalFlow.calc, cv2.findTransformECC, cv2.matchTemplate, cv2.phaseCorrelate]
  - id: horn_schunck
    points: 3
    banned: *trackers
  - id: refine_flow
    points: 4
    banned: *trackers
  - id: track_points
    points: 3
    banned: *trackers
written:
  - id: why_edges
    points: 2
  - id: why_a_pyramid
    points: 2

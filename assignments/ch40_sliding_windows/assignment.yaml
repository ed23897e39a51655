format: 1
title: Detection with sliding windows
data: [nuclei]
questions:
  - id: window_scores
    points: 2
  - id: box_iou
    points: 3
    banned: [cv2.*]
  - id: nms
    points: 4
    banned: &boxes [cv2.dnn.NMSBoxes*, cv2.dnn.softNMSBoxes]
  - id: integral_image
    points: 1
    banned: [cv2.*]
  - id: haar_feature
    points: 3
    banned: [cv2.*, numpy.diff]
  - id: run_cascade
    points: 3
  - id: detect
    points: 4
    banned: *boxes
written:
  - id: why_cascade
    points: 2
  - id: why_crowds
    points: 2

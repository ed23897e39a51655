format: 1
title: Detecting and matching features
data: [camera, coins, graffiti]
questions:
  - id: structure_tensor
    points: 3
    banned: [cv2.corner*, cv2.preCornerDetect]
  - id: corner_scores
    points: 2
    banned: [cv2.*]
  - id: pick_peaks
    points: 3
    banned: [cv2.goodFeaturesToTrack*]
  - id: dog_extrema
    points: 3
  - id: describe_patch
    points: 4
    banned: [cv2.*]
  - id: ratio_test
    points: 2
    banned: [cv2.*]
  - id: match_views
    points: 3
    # Methods are named too, since an object made outside the answer escapes a ban on making it.
    banned: [cv2.*_create, cv2.Feature2D.detect*, cv2.Feature2D.compute, cv2.DescriptorMatcher.*atch, cv2.corner*, cv2.goodFeaturesToTrack*]
written:
  - id: why_unit_length
    points: 2
  - id: why_a_ratio
    points: 2

format: 1
title: Stereo matching
data: [motorcycle]
questions:
  - id: ssd_cost_volume
    points: 5
    banned: &matchers [cv2.Stereo*_create, cv2.StereoMatcher.compute, cv2.matchTemplate]
  - id: block_match
    points: 2
  - id: refine_disparity
    points: 3
  - id: left_right_check
    points: 3
    banned: [cv2.validateDisparity]
  - id: disparity_to_depth
    points: 2
    banned: &lifters [cv2.reprojectImageTo3D, cv2.perspectiveTransform]
  - id: point_cloud
    points: 2
    banned: *lifters
  - id: match_stereo
    points: 3
    banned: *matchers
written:
  - id: why_gaps
    points: 2
  - id: why_far_is_hard
    points: 2

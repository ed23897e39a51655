format: 1
title: Epipolar geometry
data: [leuven]
questions:
  - id: normalise_points
    points: 2
    banned: [cv2.*]
  - id: eight_point
    points: 5
    banned: [cv2.*]
  - id: epipolar_lines
    points: 2
    banned: [cv2.*]
  - id: epipoles
    points: 2
    banned: [cv2.*]
  - id: sampson_distance
    points: 2
    banned: [cv2.*]
  - id: essential_poses
    points: 3
    banned: [cv2.*]
  - id: ransac_fundamental
    points: 4
    banned: [cv2.*]
written:
  - id: why_normalise
    points: 2
  - id: on_the_line
    points: 2

format: 1
title: Projective geometry
data: [chelsea, chessboard, graffiti, leuven]
questions:
  - id: apply_homography
    points: 2
    banned: [cv2.*]
  - id: join_and_meet
    points: 2
    banned: [cv2.*]
  - id: vanishing_point
    points: 3
    banned: [cv2.*]
  - id: fit_homography
    points: 5
    banned: [cv2.*]
  - id: ransac_homography
    points: 4
    banned: &fitters [cv2.findHomography, cv2.getPerspectiveTransform, cv2.estimateAffine*]
  - id: rectify_plane
    points: 4
    banned: *fitters
written:
  - id: why_normalise
    points: 2
  - id: why_planes
    points: 2

format: 1
title: Image moments
data: [horse, fashion]
questions:
  - id: raw_moment
    points: 2
    banned: &opencv [cv2.*]
  - id: centroid
    points: 2
    banned: *opencv
  - id: central_moments
    points: 4
    banned: *opencv
  - id: orientation
    points: 3
    banned: *opencv
  - id: hu_moments
    points: 5
    banned: *opencv
  - id: match_silhouettes
    points: 4
    banned: *opencv
written:
  - id: why_that_power
    points: 2
  - id: why_mirrors_hide
    points: 2

format: 1
title: Thresholding and morphology
data: [coins, horse, text]
questions:
  - id: apply_threshold
    points: 2
    banned: &opencv [cv2.*]
  - id: otsu_threshold
    points: 4
    banned: *opencv
  - id: erode
    points: 3
    banned: *opencv
  - id: dilate
    points: 3
    banned: *opencv
  - id: opening
    points: 2
    banned: *opencv
  - id: closing
    points: 2
    banned: *opencv
  - id: coin_mask
    points: 4
    banned: *opencv
written:
  - id: why_close_first
    points: 2
  - id: why_not_more_tiles
    points: 2

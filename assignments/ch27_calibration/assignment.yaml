format: 1
title: Camera calibration
data: [chessboard]
questions:
  - id: board_points
    points: 1
    banned: [cv2.*]
  - id: distort
    points: 2
    banned: [cv2.*]
  - id: undistort_pixels
    points: 3
    banned: [cv2.*]
  - id: zhang_intrinsics
    points: 4
    banned: [cv2.*]
  - id: pose_from_homography
    points: 3
    banned: [cv2.*]
  - id: reprojection_rms
    points: 3
    banned: [cv2.*]
  - id: calibrate
    points: 4
    banned: [cv2.calibrate*, cv2.initCameraMatrix2D, cv2.stereoCalibrate*, cv2.fisheye.*, cv2.solvePnP*, cv2.undistort*, cv2.projectPoints]
written:
  - id: why_tilt
    points: 2
  - id: trust_the_rms
    points: 2

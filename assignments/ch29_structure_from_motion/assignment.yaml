format: 1
title: Structure from motion
data: [leuven, motorcycle]
questions:
  - id: triangulate
    points: 3
    banned: [cv2.*]
  - id: choose_pose
    points: 2
    banned: [cv2.*]
  - id: to_metric
    points: 2
  - id: solve_pnp
    points: 4
    banned: [cv2.solvePnP*, cv2.solveP3P, cv2.calibrate*, cv2.decomposeProjectionMatrix]
  - id: bundle_residuals
    points: 2
    banned: [cv2.projectPoints]
  - id: bundle_step
    points: 3
  - id: reconstruct
    points: 4
    banned: [cv2.recoverPose, cv2.triangulatePoints, cv2.projectPoints, cv2.solvePnP*]
written:
  - id: why_needles
    points: 2
  - id: why_damping
    points: 2

format: 1
title: Covariance and principal axes
data: [horse, fashion]
questions:
  - id: blob_covariance
    points: 3
    banned: [numpy.cov, cv2.*]
  - id: eigen_2x2
    points: 4
    banned: [numpy.linalg.eig*, numpy.linalg.svd*, numpy.roots, cv2.*]
  - id: principal_axes
    points: 3
    banned: &opencv [cv2.*]
  - id: eccentricity
    points: 2
    banned: *opencv
  - id: pca
    points: 4
    banned: *opencv
  - id: stand_upright
    points: 4
    banned: *opencv
written:
  - id: why_larger
    points: 2
  - id: why_third_moment
    points: 2

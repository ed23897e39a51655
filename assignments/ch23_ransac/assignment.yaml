format: 1
title: Fitting lines, and RANSAC
data: [camera]
questions:
  - id: fit_line_ols
    points: 2
    banned: &fitters [numpy.polyfit, numpy.polynomial.polynomial.polyfit, numpy.polynomial.Polynomial, statistics.linear_regression, cv2.*]
  - id: fit_line_tls
    points: 3
    banned: *fitters
  - id: fit_line_huber
    points: 3
    banned: *fitters
  - id: ransac_iterations
    points: 2
  - id: ransac_line
    points: 6
    banned: [cv2.*]
  - id: find_lines
    points: 4
    banned: [cv2.Hough*, cv2.fitLine, cv2.createLineSegmentDetector]
written:
  - id: why_minimal
    points: 2
  - id: huber_or_ransac
    points: 2

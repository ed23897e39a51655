format: 1
title: Projection
data: [camera, fashion]
questions:
  - id: pca_projection
    points: 3
    banned: &opencv [cv2.*]
  - id: convolution_matrix
    points: 3
    banned: [numpy.convolve, numpy.correlate, numpy.polymul, cv2.*]
  - id: dft_matrix
    points: 2
    banned: [numpy.fft.*fft, numpy.fft.*fft2, numpy.fft.*fftn, cv2.*]
  - id: mean_difference
    points: 2
  - id: best_separator
    points: 4
  - id: ring_feature
    points: 2
  - id: fit_template
    points: 4
    banned: *opencv
written:
  - id: why_no_line
    points: 2
  - id: why_whiten
    points: 2

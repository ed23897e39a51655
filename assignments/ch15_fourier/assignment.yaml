format: 1
title: The Fourier transform
data: [camera, chelsea]
questions:
  - id: dft1d
    points: 3
    banned: [numpy.fft.*fft, numpy.fft.*fft2, numpy.fft.*fftn, cv2.*]
  - id: dft2d
    points: 2
    banned: [numpy.fft.*fft2, numpy.fft.*fftn, cv2.*]
  - id: find_grating
    points: 3
  - id: band_mask
    points: 2
  - id: apply_mask
    points: 2
  - id: fft_convolve
    points: 4
    banned: [numpy.convolve, numpy.correlate, numpy.polymul, cv2.*]
  - id: remove_stripes
    points: 4
written:
  - id: why_ripples
    points: 2
  - id: why_notches
    points: 2

format: 1
title: Compression
data: [astronaut, camera, horse]
questions:
  - id: run_lengths
    points: 2
  - id: entropy
    points: 2
  - id: huffman_code
    points: 4
  - id: prediction_errors
    points: 3
    banned: [cv2.*]
  - id: psnr
    points: 2
    banned: [cv2.*]
  - id: block_dct
    points: 3
    banned: [cv2.*]
  - id: compress
    points: 4
    banned: [cv2.*]
written:
  - id: why_below_entropy
    points: 2
  - id: why_squares
    points: 2

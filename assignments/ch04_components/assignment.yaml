format: 1
title: Flood fill and connected components
data: [coins]
questions:
  - id: flood_fill
    points: 4
    banned: &opencv [cv2.*]
  - id: first_pass
    points: 4
    banned: *opencv
  - id: second_pass
    points: 3
    banned: *opencv
  - id: component_stats
    points: 3
    banned: *opencv
  - id: filter_by_area
    points: 2
    banned: *opencv
  - id: find_coins
    points: 4
    banned: *opencv
written:
  - id: why_pairs
    points: 2
  - id: why_four_and_eight
    points: 2

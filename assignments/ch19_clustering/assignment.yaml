format: 1
title: Clustering
data: [coffee, rubberwhale]
questions:
  - id: squared_distances
    points: 2
    banned: [cv2.*]
  - id: kmeans
    points: 4
    banned: [cv2.*]
  - id: seed_centers
    points: 3
    banned: [cv2.*]
  - id: e_step
    points: 3
    banned: [cv2.*]
  - id: m_step
    points: 2
    banned: [cv2.*]
  - id: dbscan
    points: 3
    banned: [cv2.*]
  - id: segment_photo
    points: 3
    banned: [cv2.kmeans]
written:
  - id: why_rings
    points: 2
  - id: why_speckles
    points: 2

format: 1
title: Optimisation
data: [fashion]
questions:
  - id: plain_descent
    points: 2
  - id: momentum_descent
    points: 2
  - id: adam_descent
    points: 4
  - id: init_weights
    points: 3
  - id: step_schedule
    points: 2
  - id: cosine_schedule
    points: 3
  - id: minimise
    points: 4
written:
  - id: why_two
    points: 2
  - id: why_decay
    points: 2

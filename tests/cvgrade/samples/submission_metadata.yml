---
submission_101:
  :submitters:
  - :name: Sample, Zoë
    :sid: '00123'
    :email: zoe@example.edu
  :created_at: 2027-01-31 23:55:00.000000000 -05:00
  :score: 0.0
  :results:
    tests:
    - name: a test
      output: |+
        two lines

...
  :history: []
submission_102:
  :submitters:
  - :name: First Partner
    :sid: 0017
    :email: first@example.edu
  - :name: Second Partner
    :sid:
    :email: second@example.edu
  :created_at: 2027-02-02 05:30:00.000000000 Z
...
submission_103:
  :submitters:
  - :name: "=HYPERLINK(1)<b>"
    :sid: '999'
  :created_at: 2027-01-30 10:00:00.000000000 Z

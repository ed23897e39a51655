format: 1
due: 2027-01-31 23:59
timezone: America/New_York
grace_minutes: 15
percent_per_day: 10
max_percent: 50

- claim: ALSReuseColors shortens the schedule of ALS
  source: Section 3.1.1
  variable: slots
  of: {algorithm: als_reuse}
  over: {algorithm: als}
  published: -23

- claim: ALSReuseColors shortens the schedule of ALS (the summary's figure)
  source: Section 3.1.3
  variable: slots
  of: {algorithm: als_reuse}
  over: {algorithm: als}
  published: -26

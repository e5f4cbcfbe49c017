- claim: MASS raises spatial reuse over BS
  source: Section 5.6
  variable: spatial_reuse
  of: {algorithm: mass, channel: path_loss}
  over: {algorithm: bs}
  published: 15

- claim: SGLS raises spatial reuse over CFLS
  source: Section 4.4
  variable: spatial_reuse
  of: {algorithm: sgls, channel: path_loss}
  over: {algorithm: cfls}
  published: [5, 10]

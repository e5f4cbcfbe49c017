- claim: CFLS raises spatial reuse over ALS under path loss
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: cfls, channel: path_loss}
  over: {algorithm: als}
  published: 15

- claim: CFLS raises spatial reuse over TGSA (reconstruction) under path loss
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: cfls, channel: path_loss}
  over: {algorithm: tgsa}
  published: 15

- claim: CFLS raises spatial reuse over GP under path loss
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: cfls, channel: path_loss}
  over: {algorithm: gp}
  published: 15

- claim: TGSA (reconstruction) has lower spatial reuse than ALS under path loss
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: tgsa, channel: path_loss}
  over: {algorithm: als}
  published: [-27, -18]

- claim: TGSA (reconstruction) has lower spatial reuse than GP under path loss
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: tgsa, channel: path_loss}
  over: {algorithm: gp}
  published: [-55, -30]

- claim: CFLS raises spatial reuse over ALS under fading
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: cfls, channel: fading}
  over: {algorithm: als}
  published: [5, 17]

- claim: CFLS raises spatial reuse over GP under fading
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: cfls, channel: fading}
  over: {algorithm: gp}
  published: [5, 17]

- claim: CFLS raises spatial reuse over TGSA (reconstruction) under fading
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: cfls, channel: fading}
  over: {algorithm: tgsa}
  published: [40, 80]

- claim: Fading lowers the spatial reuse of ALS
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: als, channel: fading}
  over: {channel: path_loss}
  published: [-40, -20]

- claim: Fading lowers the spatial reuse of TGSA (reconstruction)
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: tgsa, channel: fading}
  over: {channel: path_loss}
  published: [-40, -20]

- claim: Fading lowers the spatial reuse of GP
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: gp, channel: fading}
  over: {channel: path_loss}
  published: [-40, -20]

- claim: Fading lowers the spatial reuse of CFLS
  source: Section 3.2.4
  variable: spatial_reuse
  of: {algorithm: cfls, channel: fading}
  over: {channel: path_loss}
  published: [-40, -20]

- claim: CFLS raises spatial reuse over ALS under path loss (the summary's figure)
  source: Section 3.2.6
  variable: spatial_reuse
  of: {algorithm: cfls, channel: path_loss}
  over: {algorithm: als}
  published: 20

- claim: CFLS raises spatial reuse over TGSA (reconstruction) under path loss (the summary's figure)
  source: Section 3.2.6
  variable: spatial_reuse
  of: {algorithm: cfls, channel: path_loss}
  over: {algorithm: tgsa}
  published: 20

- claim: CFLS raises spatial reuse over GP under path loss (the summary's figure)
  source: Section 3.2.6
  variable: spatial_reuse
  of: {algorithm: cfls, channel: path_loss}
  over: {algorithm: gp}
  published: 20

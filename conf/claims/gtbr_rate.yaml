- claim: The generalised regulator carries more than the standard one at every rate
  source: Section 8.5.2
  variable: gtbr_bits
  over_variable: stbr_bits
  reduce: min
  published: [0, .inf]
- claim: The utility beyond one bit for each token rises with the rate
  source: Section 8.6
  variable: entropy_surplus_bits
  of: {rate: 7}
  over: {rate: 3}
  published: [0, .inf]

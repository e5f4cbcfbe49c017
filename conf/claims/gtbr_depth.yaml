- claim: The generalised regulator carries more than the standard one at every depth
  source: Section 8.5.2
  variable: gtbr_bits
  over_variable: stbr_bits
  reduce: min
  published: [0, .inf]
- claim: The utility stops growing once the bucket can hold all the tokens
  source: Section 8.5.2
  variable: gtbr_bits
  of: {depth: 15}
  over: {depth: 12}
  published: 0

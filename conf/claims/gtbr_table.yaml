- claim: The greatest gain of a generalised regulator, in percent
  source: Section 8.5.2
  variable: gain
  reduce: max
  published: 7.2
- claim: The share of optimal regulators whose increments never rise
  source: Section 8.5.2
  variable: decreasing
  published: [1, 1]
  note: It holds in the table, but not for (10,3,9).
- claim: The most by which an optimal depth falls short of B
  source: Section 8.6
  variable: depth_shortfall
  reduce: max
  published: [0, 1]
  note: It holds in the table, but not for (10,3,9).

- claim: The optimal regulators for (4,3,6)
  source: Table 8.1
  variable: optima
  of: {case: "4,3,6"}
  published: 6 3 3 0 / 6 6 6
- claim: The standard utility for (4,3,6)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,6"}
  published: 20.04
- claim: The optimal utility for (4,3,6)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,6"}
  published: 20.92
- claim: The gain in percent for (4,3,6)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,6"}
  published: 4.4

- claim: The optimal regulators for (4,3,7)
  source: Table 8.1
  variable: optima
  of: {case: "4,3,7"}
  published: 6 4 2 0 / 6 8 7
  note: The thesis misses a regulator that ties with its own.
- claim: The standard utility for (4,3,7)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,7"}
  published: 20.08
- claim: The optimal utility for (4,3,7)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,7"}
  published: 21.16
- claim: The gain in percent for (4,3,7)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,7"}
  published: 5.4

- claim: The optimal regulators for (4,3,8)
  source: Table 8.1
  variable: optima
  of: {case: "4,3,8"}
  published: 7 3 2 0 / 7 9 8 | 8 3 1 0 / 8 9 7
- claim: The standard utility for (4,3,8)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,8"}
  published: 20.10
- claim: The optimal utility for (4,3,8)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,8"}
  published: 21.32
- claim: The gain in percent for (4,3,8)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,8"}
  published: 6.1

- claim: The optimal regulators for (4,3,9)
  source: Table 8.1
  variable: optima
  of: {case: "4,3,9"}
  published: 8 3 1 0 / 8 10 9 | 9 2 1 0 / 9 10 8
- claim: The standard utility for (4,3,9)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,9"}
  published: 20.10
- claim: The optimal utility for (4,3,9)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,9"}
  published: 21.44
- claim: The gain in percent for (4,3,9)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,9"}
  published: 6.7

- claim: The optimal regulators for (4,3,10)
  source: Table 8.1
  variable: optima
  of: {case: "4,3,10"}
  published: 9 3 0 0 / 9 12 9
- claim: The standard utility for (4,3,10)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,10"}
  published: 20.10
- claim: The optimal utility for (4,3,10)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,10"}
  published: 21.51
- claim: The gain in percent for (4,3,10)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,10"}
  published: 7.0

- claim: The optimal regulators for (4,3,11)
  source: Table 8.1
  variable: optima
  of: {case: "4,3,11"}
  published: 10 2 0 0 / 10 12 11 | 11 1 0 0 / 11 12 10
- claim: The standard utility for (4,3,11)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,11"}
  published: 20.10
- claim: The optimal utility for (4,3,11)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,11"}
  published: 21.54
- claim: The gain in percent for (4,3,11)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,11"}
  published: 7.2

- claim: The optimal regulators for (4,3,12)
  source: Table 8.1
  variable: optima
  of: {case: "4,3,12"}
  published: 12 0 0 0 / 12 12 12
- claim: The standard utility for (4,3,12)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,12"}
  published: 20.10
- claim: The optimal utility for (4,3,12)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,12"}
  published: 21.56
  note: Rounding twice, to three decimals first, gives the printed figure.
- claim: The gain in percent for (4,3,12)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,12"}
  published: 7.2

- claim: The optimal regulators for (4,3,13), with depths cut to the tokens present
  source: Table 8.1
  variable: optima
  of: {case: "4,3,13"}
  published: 12 0 0 0 / 12 12 12
  note: The thesis prints depths of 13. Only 12 tokens exist, so this is the same regulator.
- claim: The standard utility for (4,3,13)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,3,13"}
  published: 20.10
- claim: The optimal utility for (4,3,13)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,3,13"}
  published: 21.56
  note: Rounding twice, to three decimals first, gives the printed figure.
- claim: The gain in percent for (4,3,13)
  source: Table 8.1
  variable: gain
  of: {case: "4,3,13"}
  published: 7.2

- claim: The optimal regulators for (4,4,8)
  source: Table 8.1
  variable: optima
  of: {case: "4,4,8"}
  published: 8 4 4 0 / 8 8 8
- claim: The standard utility for (4,4,8)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,4,8"}
  published: 25.08
- claim: The optimal utility for (4,4,8)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,4,8"}
  published: 26.04
- claim: The gain in percent for (4,4,8)
  source: Table 8.1
  variable: gain
  of: {case: "4,4,8"}
  published: 3.8

- claim: The optimal regulators for (4,4,9)
  source: Table 8.1
  variable: optima
  of: {case: "4,4,9"}
  published: 8 5 3 0 / 8 10 9 | 9 4 3 0 / 9 10 8
- claim: The standard utility for (4,4,9)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,4,9"}
  published: 25.11
- claim: The optimal utility for (4,4,9)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,4,9"}
  published: 26.24
- claim: The gain in percent for (4,4,9)
  source: Table 8.1
  variable: gain
  of: {case: "4,4,9"}
  published: 4.5

- claim: The optimal regulators for (4,4,10)
  source: Table 8.1
  variable: optima
  of: {case: "4,4,10"}
  published: 9 5 2 0 / 9 12 9
- claim: The standard utility for (4,4,10)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,4,10"}
  published: 25.13
- claim: The optimal utility for (4,4,10)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,4,10"}
  published: 26.39
- claim: The gain in percent for (4,4,10)
  source: Table 8.1
  variable: gain
  of: {case: "4,4,10"}
  published: 5.0

- claim: The optimal regulators for (4,4,12)
  source: Table 8.1
  variable: optima
  of: {case: "4,4,12"}
  published: 11 4 1 0 / 11 14 11
- claim: The standard utility for (4,4,12)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,4,12"}
  published: 25.14
- claim: The optimal utility for (4,4,12)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,4,12"}
  published: 26.59
- claim: The gain in percent for (4,4,12)
  source: Table 8.1
  variable: gain
  of: {case: "4,4,12"}
  published: 5.8

- claim: The optimal regulators for (4,4,16)
  source: Table 8.1
  variable: optima
  of: {case: "4,4,16"}
  published: 16 0 0 0 / 16 16 16
- claim: The standard utility for (4,4,16)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,4,16"}
  published: 25.14
- claim: The optimal utility for (4,4,16)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,4,16"}
  published: 26.70
- claim: The gain in percent for (4,4,16)
  source: Table 8.1
  variable: gain
  of: {case: "4,4,16"}
  published: 6.2

- claim: The optimal regulators for (4,5,10)
  source: Table 8.1
  variable: optima
  of: {case: "4,5,10"}
  published: 10 5 5 0 / 10 10 10
- claim: The standard utility for (4,5,10)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,5,10"}
  published: 29.91
- claim: The optimal utility for (4,5,10)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,5,10"}
  published: 30.92
- claim: The gain in percent for (4,5,10)
  source: Table 8.1
  variable: gain
  of: {case: "4,5,10"}
  published: 3.4

- claim: The optimal regulators for (4,5,12)
  source: Table 8.1
  variable: optima
  of: {case: "4,5,12"}
  published: 11 6 3 0 / 11 14 11
- claim: The standard utility for (4,5,12)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,5,12"}
  published: 29.96
- claim: The optimal utility for (4,5,12)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,5,12"}
  published: 31.24
- claim: The gain in percent for (4,5,12)
  source: Table 8.1
  variable: gain
  of: {case: "4,5,12"}
  published: 4.3

- claim: The optimal regulators for (4,6,12)
  source: Table 8.1
  variable: optima
  of: {case: "4,6,12"}
  published: 11 7 6 0 / 11 13 12 | 12 7 5 0 / 12 13 11
- claim: The standard utility for (4,6,12)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "4,6,12"}
  published: 34.60
- claim: The optimal utility for (4,6,12)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "4,6,12"}
  published: 35.66
- claim: The gain in percent for (4,6,12)
  source: Table 8.1
  variable: gain
  of: {case: "4,6,12"}
  published: 3.1
  note: Rounding twice, to three decimals first, gives the printed figure.

- claim: The optimal regulators for (5,3,6)
  source: Table 8.1
  variable: optima
  of: {case: "5,3,6"}
  published: 6 3 3 3 0 / 6 6 6 6
- claim: The standard utility for (5,3,6)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "5,3,6"}
  published: 25.68
- claim: The optimal utility for (5,3,6)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "5,3,6"}
  published: 26.57
- claim: The gain in percent for (5,3,6)
  source: Table 8.1
  variable: gain
  of: {case: "5,3,6"}
  published: 3.5

- claim: The optimal regulators for (5,3,9)
  source: Table 8.1
  variable: optima
  of: {case: "5,3,9"}
  published: 8 3 3 1 0 / 8 10 10 8
- claim: The standard utility for (5,3,9)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "5,3,9"}
  published: 25.88
- claim: The optimal utility for (5,3,9)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "5,3,9"}
  published: 27.33
- claim: The gain in percent for (5,3,9)
  source: Table 8.1
  variable: gain
  of: {case: "5,3,9"}
  published: 5.6

- claim: The optimal regulators for (5,3,12)
  source: Table 8.1
  variable: optima
  of: {case: "5,3,12"}
  published: 11 2 2 0 0 / 11 13 13 11
- claim: The standard utility for (5,3,12)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "5,3,12"}
  published: 25.90
  note: Rounding twice, to three decimals first, gives the printed figure.
- claim: The optimal utility for (5,3,12)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "5,3,12"}
  published: 27.59
- claim: The gain in percent for (5,3,12)
  source: Table 8.1
  variable: gain
  of: {case: "5,3,12"}
  published: 6.5

- claim: The optimal regulators for (5,3,15)
  source: Table 8.1
  variable: optima
  of: {case: "5,3,15"}
  published: 15 0 0 0 0 / 15 15 15 15
- claim: The standard utility for (5,3,15)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "5,3,15"}
  published: 25.90
  note: Rounding twice, to three decimals first, gives the printed figure.
- claim: The optimal utility for (5,3,15)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "5,3,15"}
  published: 27.64
- claim: The gain in percent for (5,3,15)
  source: Table 8.1
  variable: gain
  of: {case: "5,3,15"}
  published: 6.7

- claim: The optimal regulators for (6,2,4)
  source: Table 8.1
  variable: optima
  of: {case: "6,2,4"}
  published: 4 2 2 2 2 0 / 4 4 4 4 4
- claim: The standard utility for (6,2,4)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "6,2,4"}
  published: 23.00
- claim: The optimal utility for (6,2,4)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "6,2,4"}
  published: 23.77
- claim: The gain in percent for (6,2,4)
  source: Table 8.1
  variable: gain
  of: {case: "6,2,4"}
  published: 3.4

- claim: The optimal regulators for (6,3,6)
  source: Table 8.1
  variable: optima
  of: {case: "6,3,6"}
  published: 6 3 3 3 3 0 / 6 6 6 6 6
- claim: The standard utility for (6,3,6)
  source: Table 8.1
  variable: stbr_bits
  of: {case: "6,3,6"}
  published: 31.33
- claim: The optimal utility for (6,3,6)
  source: Table 8.1
  variable: gtbr_bits
  of: {case: "6,3,6"}
  published: 32.23
- claim: The gain in percent for (6,3,6)
  source: Table 8.1
  variable: gain
  of: {case: "6,3,6"}
  published: 2.9

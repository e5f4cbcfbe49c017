- claim: The simulated throughput of stabilised slotted ALOHA under overload
  source: Section 6.1
  variable: throughput
  # It carries the same at every overload, so the largest of those estimates would be biased.
  of: {algorithm: aloha, arrival_rate: [0.50, 0.52, 0.54, 0.56, 0.58, 0.60, 0.62, 0.64]}
  published: 0.3678
- claim: The highest simulated throughput of the basic tree algorithm
  source: Section 6.1
  variable: throughput
  of: {algorithm: bta}
  reduce: max
  published: 0.43
- claim: The highest simulated throughput of the modified tree algorithm
  source: Section 6.1
  variable: throughput
  of: {algorithm: mta}
  reduce: max
  published: 0.46

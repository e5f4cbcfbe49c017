- claim: The highest simulated throughput of stabilised slotted ALOHA
  source: Section 6.1
  variable: throughput
  of: {algorithm: aloha}
  reduce: max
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

- claim: Stabilised slotted ALOHA carries 1/e packets a slot in simulation
  source: Section 6.1
  variable: throughput
  of: {algorithm: aloha}
  reduce: max
  published: 0.3678
- claim: The basic tree algorithm carries 0.43 packets a slot in simulation
  source: Section 6.1
  variable: throughput
  of: {algorithm: bta}
  reduce: max
  published: 0.43
- claim: The modified tree algorithm carries 0.46 packets a slot in simulation
  source: Section 6.1
  variable: throughput
  of: {algorithm: mta}
  reduce: max
  published: 0.46

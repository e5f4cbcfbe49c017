- claim: The maximum stable throughput of PCFCFS
  source: Section 7.4
  variable: stable_rate
  of: {algorithm: pcfcfs}
  reduce: max
  published: 0.5518
- claim: The load at which PCFCFS reaches its maximum
  source: Section 7.4
  variable: stable_rate
  of: {algorithm: pcfcfs}
  reduce: argmax
  published: 1.4
- claim: The maximum stable throughput of FCFS
  source: Section 6.1
  variable: stable_rate
  of: {algorithm: fcfs}
  reduce: max
  published: 0.4871
- claim: The maximum stable throughput of the modified tree algorithm
  source: Section 6.1
  variable: stable_rate
  of: {algorithm: mta}
  reduce: max
  published: 0.46
- claim: The maximum stable throughput of the basic tree algorithm
  source: Section 6.1
  variable: stable_rate
  of: {algorithm: bta}
  reduce: max
  published: 0.43
- claim: The maximum throughput of slotted ALOHA
  source: Section 6.1
  variable: stable_rate
  of: {algorithm: aloha}
  reduce: max
  published: 0.3678

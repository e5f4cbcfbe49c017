- claim: PCFCFS raises throughput over FCFS at 0.55 packets a slot
  source: Section 7.5
  variable: throughput
  of: {algorithm: pcfcfs, arrival_rate: 0.55}
  over: {algorithm: fcfs}
  published: 13.3
- claim: PCFCFS lowers mean delay against FCFS at 0.55 packets a slot
  source: Section 7.5
  variable: delay
  of: {algorithm: pcfcfs, arrival_rate: 0.55}
  over: {algorithm: fcfs}
  published: -96.7
- claim: PCFCFS spends more power than FCFS at 0.55 packets a slot
  source: Section 7.5
  variable: power_mw
  of: {algorithm: pcfcfs, arrival_rate: 0.55}
  over: {algorithm: fcfs}
  published: 170
- claim: The highest simulated throughput of PCFCFS
  source: Section 7.5
  variable: throughput
  of: {algorithm: pcfcfs}
  reduce: max
  published: [0.55, 0.56]
- claim: The highest simulated throughput of FCFS
  source: Section 7.5
  variable: throughput
  of: {algorithm: fcfs}
  reduce: max
  published: 0.487

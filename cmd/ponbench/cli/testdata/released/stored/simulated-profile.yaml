# A ponbench calibration, measured on a SIMULATED bench. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-21T03:44:01Z
version: devel
bench: small
source: small.yaml
backend: sim
shape:
  architecture: flexible
  channels: [195.6THz, 195.5THz]
  groups: [0, 0, 1, 1]
instruments:
  plant: {maker: ponbench, model: simulated plant, serial: small}
detection:
  resolution: 1ns
  spacing: 0s
  latency: 0s
  resets: false
schedule:
  guard: 323ns
  switch_settle: 213ns
  laser_tuning: 5.25ns
  gate: 21.9ns
  host_jitter: 0s
  host_lead: 0s
  rtt: [159.928us, 199.822us, 177.038us, 156.866us]
  delays:
    - [79.964us, 79.982us]
    - [99.911us, 99.932us]
    - [88.519us, 88.538us]
    - [78.433us, 78.452us]
measured:
  host:
    lateness: {median: 0s, uncertainty: 0s, spread: 0s, samples: 1000}
    p99: 0s
    p999: 0s
    max: 0s
  guard:
    tail: {median: 102ns, uncertainty: 3.1ns, spread: 3ns, samples: 15}
    darkness: 200ns
    least: 285.5ns
    margin: 37.5ns
    confidence: 0.95
    same_route:
      gap: 285.5ns
      uncertainty: 1.4ns
      confirmed: {gap: 323ns, trials: 2995, failed: 0, bound: 0.001}
      curve:
        - {gap: 173.9ns, trials: 12, failed: 12, bound: 1}
        - {gap: 260.9ns, trials: 12, failed: 12, bound: 1}
        - {gap: 282.7ns, trials: 1024, failed: 7, bound: 0.0129}
        - {gap: 284.1ns, trials: 1024, failed: 1, bound: 0.00463}
        - {gap: 285.5ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 288.2ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 293.6ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 304.4ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 347.8ns, trials: 1024, failed: 0, bound: 0.00293}
    route_change:
      gap: 340.9ns
      uncertainty: 900ps
      confirmed: {gap: 536ns, trials: 2995, failed: 0, bound: 0.001}
      curve:
        - {gap: 315ns, trials: 12, failed: 12, bound: 1}
        - {gap: 329.8ns, trials: 12, failed: 12, bound: 1}
        - {gap: 337.2ns, trials: 12, failed: 12, bound: 1}
        - {gap: 339.1ns, trials: 12, failed: 12, bound: 1}
        - {gap: 340ns, trials: 28, failed: 12, bound: 0.6}
        - {gap: 340.9ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 344.5ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 403.5ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 521.4ns, trials: 1024, failed: 0, bound: 0.00293}
  rtt:
    onus:
      - {onu: 0, rtt: {median: 159.928us, uncertainty: 3.6ns, spread: 3.6ns, samples: 31}, fibre: 16.3278km, path: {median: 79.982us, uncertainty: 2ns, spread: 2.1ns, samples: 31}}
      - {onu: 1, rtt: {median: 199.822us, uncertainty: 4.2ns, spread: 4.6ns, samples: 31}, fibre: 20.4008km, path: {median: 99.911us, uncertainty: 2.1ns, spread: 2.3ns, samples: 31}}
      - {onu: 2, rtt: {median: 177.038us, uncertainty: 4ns, spread: 4.2ns, samples: 31}, fibre: 18.0747km, path: {median: 88.538us, uncertainty: 2.3ns, spread: 2.8ns, samples: 31}}
      - {onu: 3, rtt: {median: 156.866us, uncertainty: 3.8ns, spread: 3.8ns, samples: 31}, fibre: 16.0152km, path: {median: 78.452us, uncertainty: 2ns, spread: 2.2ns, samples: 31}}
  switch:
    slowest: {median: 201ns, uncertainty: 2.6ns, spread: 0s, samples: 3}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 201ns, uncertainty: 2.6ns, spread: 0s, samples: 3}
        from: 0
        to: 1
        uncertainty: 2.6ns
        spread: 0s
        samples: 3
        command: 0s
        longest: 201ns
        light:
          - [200ns, 201ns]
          - [200ns, 201ns]
      - index: 1
        moves: 4
        slowest: {median: 201ns, uncertainty: 2.6ns, spread: 0s, samples: 3}
        from: 0
        to: 1
        uncertainty: 2.6ns
        spread: 0s
        samples: 3
        command: 0s
        longest: 201ns
        light:
          - [200ns, 201ns]
          - [200ns, 201ns]
  tuning:
    slowest: {median: 0s, uncertainty: 9.4ns, spread: 1.6ns, samples: 3}
    devices:
      - {index: 0, moves: 2, slowest: {median: 0s, uncertainty: 7.4ns, spread: 1.6ns, samples: 3}, from: 0, to: 1, uncertainty: 9.1ns, spread: 2.1ns, samples: 3, command: 0s, longest: 3ns}
      - {index: 1, moves: 2, slowest: {median: 0s, uncertainty: 14ns, spread: 2.4ns, samples: 3}, from: 0, to: 1, uncertainty: 14ns, spread: 2.4ns, samples: 3, command: 0s, longest: 4ns}
      - {index: 2, moves: 2, slowest: {median: 0s, uncertainty: 11ns, spread: 2.6ns, samples: 3}, from: 0, to: 1, uncertainty: 11ns, spread: 2.6ns, samples: 3, command: 0s, longest: 2ns}
      - {index: 3, moves: 2, slowest: {median: 0s, uncertainty: 9.4ns, spread: 1.6ns, samples: 3}, from: 0, to: 1, uncertainty: 9.4ns, spread: 1.6ns, samples: 3, command: 0s, longest: 3ns}

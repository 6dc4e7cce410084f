# A ponbench calibration, measured on a SIMULATED bench. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:01:21Z
version: devel
bench: paper
source: paper
backend: sim
shape:
  architecture: flexible
  channels: [195.6THz, 195.5THz]
  groups: [0, 0, 1, 1]
instruments:
  plant: {maker: ponbench, model: simulated plant, serial: paper}
detection:
  resolution: 1ns
  spacing: 0s
  latency: 0s
  resets: false
schedule:
  guard: 321ns
  switch_settle: 38.9us
  laser_tuning: 3.16ms
  gate: 17.9ns
  host_jitter: 0s
  host_lead: 0s
  rtt: [159.8256us, 199.7236us, 176.9376us, 156.7636us]
  delays:
    - [79.963us, 79.983us]
    - [99.912us, 99.932us]
    - [88.519us, 88.538us]
    - [78.432us, 78.453us]
measured:
  host:
    lateness: {median: 0s, uncertainty: 0s, spread: 0s, samples: 2000}
    p99: 0s
    p999: 0s
    max: 0s
  guard:
    tail: {median: 100ns, uncertainty: 2.1ns, spread: 2.4ns, samples: 31}
    darkness: 200ns
    least: 287.8ns
    margin: 33.2ns
    confidence: 0.95
    same_route:
      gap: 287.8ns
      uncertainty: 1.3ns
      confirmed: {gap: 321ns, trials: 29956, failed: 0, bound: 0.0001}
      curve:
        - {gap: 168.9ns, trials: 12, failed: 12, bound: 1}
        - {gap: 253.4ns, trials: 12, failed: 12, bound: 1}
        - {gap: 274.5ns, trials: 12, failed: 12, bound: 1}
        - {gap: 285.1ns, trials: 343, failed: 12, bound: 0.0561}
        - {gap: 286.5ns, trials: 1024, failed: 5, bound: 0.0103}
        - {gap: 287.8ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 290.4ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 295.6ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 337.8ns, trials: 1024, failed: 0, bound: 0.00293}
    route_change:
      gap: 37.24us
      uncertainty: 150ns
      confirmed: {gap: 39.221us, trials: 29956, failed: 0, bound: 0.0001}
      curve:
        - {gap: 19.75us, trials: 12, failed: 12, bound: 1}
        - {gap: 29.48us, trials: 12, failed: 12, bound: 1}
        - {gap: 34.35us, trials: 12, failed: 12, bound: 1}
        - {gap: 36.78us, trials: 12, failed: 12, bound: 1}
        - {gap: 37.09us, trials: 12, failed: 12, bound: 1}
        - {gap: 37.24us, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 37.39us, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 38us, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 39.21us, trials: 1024, failed: 0, bound: 0.00293}
  rtt:
    offset: {median: 50.2ns, uncertainty: 1.75ns, spread: 2.1ns, samples: 63}
    onus:
      - {onu: 0, rtt: {median: 159.8256us, uncertainty: 6.9ns, spread: 4.4ns, samples: 63}, fibre: 16.3174km, path: {median: 79.963us, uncertainty: 1.7ns, spread: 2.2ns, samples: 63}}
      - {onu: 1, rtt: {median: 199.7236us, uncertainty: 7.1ns, spread: 4.6ns, samples: 63}, fibre: 20.3908km, path: {median: 99.912us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 2, rtt: {median: 176.9376us, uncertainty: 6.7ns, spread: 3.8ns, samples: 63}, fibre: 18.0644km, path: {median: 88.538us, uncertainty: 1.6ns, spread: 1.9ns, samples: 63}}
      - {onu: 3, rtt: {median: 156.7636us, uncertainty: 6.9ns, spread: 4ns, samples: 63}, fibre: 16.0048km, path: {median: 78.453us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
  switch:
    slowest: {median: 37us, uncertainty: 2.8ns, spread: 0s, samples: 9}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 37us, uncertainty: 2.8ns, spread: 0s, samples: 9}
        from: 0
        to: 1
        uncertainty: 2.8ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 37us
        light:
          - [37us, 37us]
          - [37us, 37us]
      - index: 1
        moves: 4
        slowest: {median: 37us, uncertainty: 2.8ns, spread: 0s, samples: 9}
        from: 0
        to: 1
        uncertainty: 2.8ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 37us
        light:
          - [37us, 37us]
          - [37us, 37us]
  tuning:
    slowest: {median: 3.000002ms, uncertainty: 5ns, spread: 2.3ns, samples: 9}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 3.000002ms, uncertainty: 4.9ns, spread: 2.2ns, samples: 9}
        from: 1
        to: 0
        uncertainty: 5.2ns
        spread: 2.4ns
        samples: 9
        command: 0s
        longest: 3.000004ms
        light:
          - [0s, 3ms]
          - [3.001ms, 0s]
        lock:
          - [0s, 2.958ms]
          - [2.958ms, 0s]
        lock_uncertainty: 90us
      - index: 1
        moves: 2
        slowest: {median: 3ms, uncertainty: 4.2ns, spread: 1.5ns, samples: 9}
        from: 1
        to: 0
        uncertainty: 4.2ns
        spread: 1.5ns
        samples: 9
        command: 0s
        longest: 3.000002ms
        light:
          - [0s, 3ms]
          - [3ms, 0s]
        lock:
          - [0s, 2.958ms]
          - [2.958ms, 0s]
        lock_uncertainty: 90us
      - index: 2
        moves: 2
        slowest: {median: 3.000002ms, uncertainty: 5ns, spread: 2.3ns, samples: 9}
        from: 1
        to: 0
        uncertainty: 5ns
        spread: 2.3ns
        samples: 9
        command: 0s
        longest: 3.000003ms
        light:
          - [0s, 3.001ms]
          - [3.001ms, 0s]
        lock:
          - [0s, 2.958ms]
          - [2.958ms, 0s]
        lock_uncertainty: 90us
      - index: 3
        moves: 2
        slowest: {median: 3ms, uncertainty: 4.2ns, spread: 1.4ns, samples: 9}
        from: 0
        to: 1
        uncertainty: 5.3ns
        spread: 2.6ns
        samples: 9
        command: 0s
        longest: 3.000003ms
        light:
          - [0s, 3ms]
          - [3ms, 0s]
        lock:
          - [0s, 2.958ms]
          - [2.958ms, 0s]
        lock_uncertainty: 90us

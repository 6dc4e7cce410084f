# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-21T04:55:49Z
version: devel
bench: desk-fast
source: desk-fast
backend: emulated
shape:
  architecture: flexible
  channels: [195.6THz, 195.5THz]
  groups: [0, 0, 1, 1]
instruments:
  analyser: {model: BeagleLogic, firmware: "1.0"}
  laser0: {model: fixed transmitter}
  laser1: {model: fixed transmitter}
  laser2: {model: fixed transmitter}
  laser3: {model: fixed transmitter}
  sequencer: {model: PrawnDO pico1, firmware: 1.3.1}
detection:
  resolution: 16.204ns
  spacing: 20ns
  latency: 0s
  resets: false
  period: 20ns
  grain: 10ns
schedule:
  guard: 222ns
  switch_settle: 871ns
  gate: 24.6ns
  host_jitter: 0s
  host_lead: 0s
  rtt: [37.946836us, 49.916602us, 43.078926us, 37.02912us]
  delays:
    - [18.994018us, 19.013551us]
    - [24.978901us, 24.998774us]
    - [21.560063us, 21.58033us]
    - [18.53516us, 18.555822us]
measured:
  guard:
    tail: {median: 200ps, uncertainty: 1.2ns, at_most: 1.4ns, limited_by: instrument, spread: 8.6ns, samples: 256}
    darkness: 180.006ns
    recovery: {median: 200ns, uncertainty: 3.8ns, limited_by: instrument, spread: 3ps, samples: 1024}
    tolerance: 40.804ns
    least: 170ns
    margin: 52ns
    limited_by: optics
    confidence: 0.95
    same_route:
      gap: 170ns
      uncertainty: 10ns
      confirmed: {gap: 222ns, trials: 32188, failed: 0, bound: 0.0001, mean_of: 24, risk: 0.04}
      curve:
        - {gap: 100ns, trials: 2000, failed: 2000, bound: 1}
        - {gap: 120ns, trials: 2000, failed: 1958, bound: 0.984}
        - {gap: 130ns, trials: 2000, failed: 1904, bound: 0.96}
        - {gap: 140ns, trials: 2000, failed: 1791, bound: 0.907}
        - {gap: 150ns, trials: 2000, failed: 1375, bound: 0.705}
        - {gap: 160ns, trials: 2000, failed: 488, bound: 0.261}
        - {gap: 170ns, trials: 2000, failed: 0, bound: 0.0015}
        - {gap: 320ns, trials: 2000, failed: 0, bound: 0.0015}
    route_change:
      gap: 870ns
      uncertainty: 10ns
      confirmed: {gap: 1.093us, trials: 32188, failed: 0, bound: 0.0001, mean_of: 8, risk: 0.04}
      curve:
        - {gap: 630ns, trials: 2000, failed: 1004, bound: 0.521}
        - {gap: 820ns, trials: 2000, failed: 927, bound: 0.483}
        - {gap: 830ns, trials: 2000, failed: 781, bound: 0.409}
        - {gap: 840ns, trials: 2000, failed: 691, bound: 0.364}
        - {gap: 850ns, trials: 2000, failed: 251, bound: 0.139}
        - {gap: 860ns, trials: 2000, failed: 28, bound: 0.0192}
        - {gap: 870ns, trials: 2000, failed: 0, bound: 0.0015}
        - {gap: 880ns, trials: 2000, failed: 0, bound: 0.0015}
        - {gap: 910ns, trials: 2000, failed: 0, bound: 0.0015}
        - {gap: 970ns, trials: 2000, failed: 0, bound: 0.0015}
        - {gap: 1.09us, trials: 2000, failed: 0, bound: 0.0015}
  rtt:
    offset: {median: 20.6ns, uncertainty: 1.8ns, limited_by: instrument, spread: 6ns, samples: 256}
    onus:
      - onu: 0
        rtt: {median: 37.9468us, uncertainty: 4ns, limited_by: instrument, spread: 12.2ns, samples: 256}
        fibre: 3.8742km
        path: {median: 19.0136us, uncertainty: 1.1ns, limited_by: instrument, spread: 6.6ns, samples: 256}
        gate:
          "on": {median: 18.9946us, uncertainty: 1.1ns, limited_by: instrument, spread: 6.4ns, samples: 256}
          "off": {median: 18.99443us, uncertainty: 640ps, limited_by: instrument, spread: 6.3ns, samples: 256}
          tail: {median: -170ps, uncertainty: 790ps, at_most: 960ps, limited_by: instrument, spread: 7.6ns, samples: 256}
      - onu: 1
        rtt: {median: 49.9166us, uncertainty: 4.2ns, limited_by: instrument, spread: 13ns, samples: 256}
        fibre: 5.0962km
        path: {median: 24.9789us, uncertainty: 930ps, limited_by: instrument, spread: 6.5ns, samples: 256}
        gate:
          "on": {median: 24.979us, uncertainty: 1.2ns, limited_by: instrument, spread: 6.7ns, samples: 256}
          "off": {median: 24.9792us, uncertainty: 1.3ns, limited_by: instrument, spread: 6.6ns, samples: 256}
          tail: {median: 200ps, uncertainty: 1.2ns, at_most: 1.4ns, limited_by: instrument, spread: 8.6ns, samples: 256}
      - onu: 2
        rtt: {median: 43.0789us, uncertainty: 4ns, limited_by: instrument, spread: 12.4ns, samples: 256}
        fibre: 4.3981km
        path: {median: 21.5803us, uncertainty: 1.5ns, limited_by: instrument, spread: 6.5ns, samples: 256}
        gate:
          "on": {median: 21.5812us, uncertainty: 1.3ns, limited_by: instrument, spread: 6.4ns, samples: 256}
          "off": {median: 21.5805us, uncertainty: 1.5ns, limited_by: instrument, spread: 6.6ns, samples: 256}
          tail: {median: -620ps, uncertainty: 810ps, at_most: 1.5ns, limited_by: instrument, spread: 7.8ns, samples: 256}
      - onu: 3
        rtt: {median: 37.0291us, uncertainty: 4.6ns, limited_by: instrument, spread: 13ns, samples: 256}
        fibre: 3.7805km
        path: {median: 18.5352us, uncertainty: 1.4ns, limited_by: instrument, spread: 6.5ns, samples: 256}
        gate:
          "on": {median: 18.5548us, uncertainty: 1.6ns, limited_by: instrument, spread: 6.6ns, samples: 256}
          "off": {median: 18.5541us, uncertainty: 1.4ns, limited_by: instrument, spread: 6.6ns, samples: 256}
          tail: {median: -720ps, uncertainty: 900ps, at_most: 1.7ns, limited_by: instrument, spread: 7.5ns, samples: 256}
  switch:
    slowest: {median: 800.1ns, uncertainty: 2.6ns, limited_by: instrument, spread: 5.7ns, samples: 256}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 800.1ns, uncertainty: 2.6ns, limited_by: instrument, spread: 5.7ns, samples: 256}
        from: 1
        to: 0
        uncertainty: 18ns
        spread: 5.8ns
        samples: 256
        command: 0s
        longest: 813.123ns
        light:
          - [0s, 799.9ns]
          - [800.1ns, 0s]
      - index: 1
        moves: 4
        slowest: {median: 799.2ns, uncertainty: 2.3ns, limited_by: instrument, spread: 6.4ns, samples: 256}
        from: 0
        to: 1
        uncertainty: 18ns
        spread: 6.4ns
        samples: 256
        command: 0s
        longest: 813.163ns
        light:
          - [0s, 799.2ns]
          - [799.2ns, 0s]
  tuning:
    slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}
    devices:
      - {index: 0, moves: 0, slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}, from: 0, to: 0, uncertainty: 0s, spread: 0s, samples: 0, command: 0s, longest: 0s}
      - {index: 1, moves: 0, slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}, from: 0, to: 0, uncertainty: 0s, spread: 0s, samples: 0, command: 0s, longest: 0s}
      - {index: 2, moves: 0, slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}, from: 0, to: 0, uncertainty: 0s, spread: 0s, samples: 0, command: 0s, longest: 0s}
      - {index: 3, moves: 0, slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}, from: 0, to: 0, uncertainty: 0s, spread: 0s, samples: 0, command: 0s, longest: 0s}

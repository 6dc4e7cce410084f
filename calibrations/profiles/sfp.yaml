# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-21T04:55:26Z
version: devel
bench: sfp
source: sfp
backend: emulated
shape:
  architecture: routed
  channels: [195.6THz]
  groups: [0, 0, 0]
instruments:
  analyser: {model: BeagleLogic, firmware: "1.0"}
  laser0: {model: fixed transmitter}
  laser1: {model: fixed transmitter}
  laser2: {model: fixed transmitter}
  sequencer: {model: PrawnDO pico1, firmware: 1.3.1}
detection:
  resolution: 16.204ns
  spacing: 20ns
  latency: 0s
  resets: false
  period: 20ns
  grain: 10ns
schedule:
  guard: 228ns
  gate: 20.6ns
  host_jitter: 0s
  host_lead: 0s
  rtt: [2.03794681ms, 2.04991693ms, 2.043082462ms]
  delays:
    - [1.018973405ms]
    - [1.024958465ms]
    - [1.021541231ms]
  laser_start: [989.99988us, 989.9998us, 990.0001us]
measured:
  guard:
    tail: {median: -989.9998us, uncertainty: 1.3ns, limited_by: instrument, spread: 8.7ns, samples: 256}
    darkness: 200.007ns
    recovery: {median: 200ns, uncertainty: 4.3ns, limited_by: instrument, spread: 0s, samples: 896}
    tolerance: 36.804ns
    least: 180ns
    margin: 48ns
    limited_by: optics
    confidence: 0.95
    same_route:
      gap: 180ns
      uncertainty: 10ns
      confirmed: {gap: 228ns, trials: 5035, failed: 0, bound: 0.00064, mean_of: 6, risk: 0.04}
      curve:
        - {gap: 130ns, trials: 16, failed: 16, bound: 1}
        - {gap: 140ns, trials: 16, failed: 16, bound: 1}
        - {gap: 150ns, trials: 16, failed: 16, bound: 1}
        - {gap: 160ns, trials: 50, failed: 15, bound: 0.424}
        - {gap: 170ns, trials: 100, failed: 3, bound: 0.0758}
        - {gap: 180ns, trials: 100, failed: 0, bound: 0.0296}
        - {gap: 190ns, trials: 100, failed: 0, bound: 0.0296}
        - {gap: 230ns, trials: 100, failed: 0, bound: 0.0296}
        - {gap: 300ns, trials: 100, failed: 0, bound: 0.0296}
  rtt:
    onus:
      - onu: 0
        rtt: {median: 2.0379468ms, uncertainty: 1.6ns, limited_by: instrument, spread: 12.8ns, samples: 256}
        fibre: 5.9161km
        start_in_rtt: 1.97999976ms
        path: {median: 1.01897341ms, uncertainty: 800ps, limited_by: instrument, spread: 6.4ns, samples: 256}
        gate:
          "on": {median: 1.0189745ms, uncertainty: 1.1ns, limited_by: instrument, spread: 6.5ns, samples: 256}
          "off": {median: 28.9746us, uncertainty: 1.3ns, limited_by: instrument, spread: 6.8ns, samples: 256}
          tail: {median: -989.99988us, uncertainty: 950ps, limited_by: instrument, spread: 8.7ns, samples: 256}
      - onu: 1
        rtt: {median: 2.0499169ms, uncertainty: 2.4ns, limited_by: instrument, spread: 12.6ns, samples: 256}
        fibre: 7.1382km
        start_in_rtt: 1.9799996ms
        path: {median: 1.0249585ms, uncertainty: 1.2ns, limited_by: instrument, spread: 6.3ns, samples: 256}
        gate:
          "on": {median: 1.0249586ms, uncertainty: 1.1ns, limited_by: instrument, spread: 6.5ns, samples: 256}
          "off": {median: 34.95873us, uncertainty: 900ps, limited_by: instrument, spread: 6.5ns, samples: 256}
          tail: {median: -989.9998us, uncertainty: 1.3ns, limited_by: instrument, spread: 8.7ns, samples: 256}
      - onu: 2
        rtt: {median: 2.0430825ms, uncertainty: 1.4ns, limited_by: instrument, spread: 12.6ns, samples: 256}
        fibre: 6.4404km
        start_in_rtt: 1.9800002ms
        path: {median: 1.02154123ms, uncertainty: 700ps, limited_by: instrument, spread: 6.3ns, samples: 256}
        gate:
          "on": {median: 1.0215405ms, uncertainty: 1.5ns, limited_by: instrument, spread: 6.6ns, samples: 256}
          "off": {median: 31.5405us, uncertainty: 1.4ns, limited_by: instrument, spread: 6.8ns, samples: 256}
          tail: {median: -990.0001us, uncertainty: 1.1ns, limited_by: instrument, spread: 8.9ns, samples: 256}
  switch:
    slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}
  tuning:
    slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}
    devices:
      - {index: 0, moves: 0, slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}, from: 0, to: 0, uncertainty: 0s, spread: 0s, samples: 0, command: 0s, longest: 0s}
      - {index: 1, moves: 0, slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}, from: 0, to: 0, uncertainty: 0s, spread: 0s, samples: 0, command: 0s, longest: 0s}
      - {index: 2, moves: 0, slowest: {median: 0s, uncertainty: 0s, spread: 0s, samples: 0}, from: 0, to: 0, uncertainty: 0s, spread: 0s, samples: 0, command: 0s, longest: 0s}

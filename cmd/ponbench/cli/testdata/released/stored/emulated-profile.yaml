# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-21T03:44:22Z
version: devel
bench: desk
source: desk
backend: emulated
shape:
  architecture: flexible
  channels: [195.6THz, 195.5THz]
  groups: [0, 0, 1, 1]
instruments:
  laser0: {maker: ponbench, model: ITLA emulator, serial: EMU0, firmware: FW 1.0.0}
  laser1: {maker: ponbench, model: ITLA emulator, serial: EMU1, firmware: FW 1.0.0}
  laser2: {maker: ponbench, model: ITLA emulator, serial: EMU2, firmware: FW 1.0.0}
  laser3: {maker: ponbench, model: ITLA emulator, serial: EMU3, firmware: FW 1.0.0}
detection:
  resolution: 20us
  spacing: 50us
  latency: 1ms
  resets: false
schedule:
  guard: 1.36ms
  switch_settle: 54.3us
  laser_tuning: 9.55ms
  gate: 24.6us
  host_jitter: 830us
  host_lead: 940us
  laser_command: 7.3ms
  rtt: [37.8656us, 49.6686us, 43.5506us, 36.7666us]
  delays:
    - [19.412us, 19.6115us]
    - [25.3135us, 25.541us]
    - [22.2545us, 21.982us]
    - [18.8625us, 19.3465us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 865ns, uncertainty: 30ns, spread: 360ns, samples: 879, rejected: 121}
    p99: 386.275us
    p999: 882.205us
    max: 1.197974ms
    commands:
      gate0: {median: 81ns, uncertainty: 7.5ns, spread: 11ns, samples: 14, rejected: 1}
      gate1: {median: 70ns, uncertainty: 490ps, spread: 470ps, samples: 8, rejected: 7}
      gate2: {median: 70ns, uncertainty: 4.1ns, spread: 5.2ns, samples: 12, rejected: 3}
      gate3: {median: 70ns, uncertainty: 430ps, spread: 440ps, samples: 9, rejected: 6}
      laser0: {median: 557.136us, uncertainty: 96us, spread: 140us, samples: 15}
      laser1: {median: 572.465us, uncertainty: 110us, spread: 160us, samples: 15}
      laser2: {median: 544.963us, uncertainty: 110us, spread: 160us, samples: 15}
      laser3: {median: 691.711us, uncertainty: 180us, spread: 260us, samples: 15}
      switch: {median: 320ns, uncertainty: 3.6ns, spread: 3.5ns, samples: 8, rejected: 7}
      timestamper: {median: 141ns, uncertainty: 22ns, spread: 29ns, samples: 13, rejected: 2}
  guard:
    tail: {median: 111.5ns, uncertainty: 22us, spread: 160ns, samples: 6, rejected: 1}
    darkness: 424.61568us
    least: 436.3865us
    margin: 923.6135us
    confidence: 0.95
    same_route:
      gap: 436.3865us
      uncertainty: 0s
      confirmed: {gap: 1.36ms, trials: 76, failed: 0, late: 2, bound: 0.0387}
      curve:
        - {gap: 436.3865us, trials: 9, failed: 0, late: 1, bound: 0.284}
        - {gap: 491.2us, trials: 9, failed: 0, bound: 0.284}
        - {gap: 545.9us, trials: 9, failed: 0, bound: 0.284}
        - {gap: 655.3us, trials: 8, failed: 0, bound: 0.313}
        - {gap: 874.2us, trials: 8, failed: 0, bound: 0.313}
        - {gap: 1.312ms, trials: 7, failed: 0, bound: 0.349}
        - {gap: 2.186ms, trials: 5, failed: 0, bound: 0.451}
    route_change:
      gap: 436.3865us
      uncertainty: 0s
      confirmed: {gap: 1.4143ms, trials: 75, failed: 0, late: 1, bound: 0.0392}
      curve:
        - {gap: 436.3865us, trials: 9, failed: 0, bound: 0.284}
        - {gap: 494.5us, trials: 9, failed: 0, bound: 0.284}
        - {gap: 552.6us, trials: 9, failed: 0, bound: 0.284}
        - {gap: 668.8us, trials: 8, failed: 0, bound: 0.313}
        - {gap: 901.2us, trials: 8, failed: 0, bound: 0.313}
        - {gap: 1.366ms, trials: 6, failed: 0, bound: 0.394}
  rtt:
    offset: {median: 479.2ns, uncertainty: 23us, spread: 160ns, samples: 15}
    onus:
      - {onu: 0, rtt: {median: 37.8656us, uncertainty: 64us, spread: 400ns, samples: 13, rejected: 2}, fibre: 3.8659km, path: {median: 19.412us, uncertainty: 22us, spread: 200ns, samples: 13, rejected: 2}}
      - {onu: 1, rtt: {median: 49.6686us, uncertainty: 64us, spread: 720ns, samples: 14, rejected: 1}, fibre: 5.0709km, path: {median: 25.3135us, uncertainty: 22us, spread: 360ns, samples: 14, rejected: 1}}
      - {onu: 2, rtt: {median: 43.5506us, uncertainty: 64us, spread: 360ns, samples: 14, rejected: 1}, fibre: 4.4463km, path: {median: 21.982us, uncertainty: 22us, spread: 160ns, samples: 15}}
      - {onu: 3, rtt: {median: 36.7666us, uncertainty: 64us, spread: 760ns, samples: 15}, fibre: 3.7537km, path: {median: 19.3465us, uncertainty: 22us, spread: 250ns, samples: 15}}
  switch:
    slowest: {median: 31.1015us, uncertainty: 44us, spread: 210ns, samples: 3}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 31.1015us, uncertainty: 44us, spread: 210ns, samples: 3}
        from: 0
        to: 1
        uncertainty: 44us
        spread: 850ns
        samples: 3
        command: 12.584us
        longest: 19.038us
        light:
          - [0s, 31.11us]
          - [27.18us, 0s]
      - index: 1
        moves: 4
        slowest: {median: 29.539us, uncertainty: 41us, spread: 41ns, samples: 3}
        from: 1
        to: 0
        uncertainty: 61us
        spread: 6.7us
        samples: 3
        command: 10.811us
        longest: 18.8685us
        light:
          - [0s, 29.28us]
          - [29.54us, 0s]
  tuning:
    slowest: {median: 3.8887955ms, uncertainty: 4.1ms, spread: 160us, samples: 3}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 3.320113ms, uncertainty: 3.5ms, spread: 280us, samples: 3}
        from: 1
        to: 0
        uncertainty: 3.5ms
        spread: 280us
        samples: 3
        command: 1.939636ms
        longest: 1.770798ms
        light:
          - [0s, 2.868ms]
          - [3.321ms, 0s]
        lock:
          - [0s, 2.979ms]
          - [3.526ms, 0s]
        lock_uncertainty: 2.3ms
      - index: 1
        moves: 2
        slowest: {median: 3.8887955ms, uncertainty: 4.1ms, spread: 160us, samples: 3}
        from: 0
        to: 1
        uncertainty: 4.1ms
        spread: 160us
        samples: 3
        command: 2.712281ms
        longest: 1.1980275ms
        light:
          - [0s, 3.889ms]
          - [3.476ms, 0s]
        lock:
          - [0s, 4.082ms]
          - [3.73ms, 0s]
        lock_uncertainty: 3.2ms
      - index: 2
        moves: 2
        slowest: {median: 3.230082ms, uncertainty: 2.6ms, spread: 77us, samples: 3}
        from: 0
        to: 1
        uncertainty: 2.6ms
        spread: 77us
        samples: 3
        command: 1.699942ms
        longest: 1.639023ms
        light:
          - [0s, 3.231ms]
          - [3.06ms, 0s]
        lock:
          - [0s, 3.361ms]
          - [3.102ms, 0s]
        lock_uncertainty: 2ms
      - index: 3
        moves: 2
        slowest: {median: 3.0222785ms, uncertainty: 2.1ms, spread: 37us, samples: 3}
        from: 1
        to: 0
        uncertainty: 2.1ms
        spread: 42us
        samples: 3
        command: 1.457061ms
        longest: 1.5783615ms
        light:
          - [0s, 2.868ms]
          - [3.023ms, 0s]
        lock:
          - [0s, 3.042ms]
          - [3.082ms, 0s]
        lock_uncertainty: 1.7ms

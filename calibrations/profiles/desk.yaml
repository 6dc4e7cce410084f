# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:36:25Z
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
  guard: 624us
  switch_settle: 44.1us
  laser_tuning: 5.7ms
  gate: 22us
  host_jitter: 500us
  host_lead: 610us
  laser_command: 3.5ms
  rtt: [37.8636us, 49.8576us, 43.0906us, 36.8426us]
  delays:
    - [19.055us, 19.0815us]
    - [25.052us, 25.059us]
    - [21.6685us, 21.628us]
    - [18.5445us, 18.5815us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 313ns, uncertainty: 1.3ns, spread: 22ns, samples: 1750, rejected: 250}
    p99: 21.534us
    p999: 46.2us
    max: 433.554us
    commands:
      gate0: {median: 70ns, uncertainty: 660ps, spread: 780ps, samples: 11, rejected: 4}
      gate1: {median: 70ns, uncertainty: 650ps, spread: 670ps, samples: 9, rejected: 6}
      gate2: {median: 70ns, uncertainty: 490ps, spread: 500ps, samples: 9, rejected: 6}
      gate3: {median: 70ns, uncertainty: 650ps, spread: 670ps, samples: 9, rejected: 6}
      laser0: {median: 94.339us, uncertainty: 26us, spread: 35us, samples: 14, rejected: 1}
      laser1: {median: 96.392us, uncertainty: 14us, spread: 20us, samples: 15}
      laser2: {median: 172.036us, uncertainty: 44us, spread: 61us, samples: 14, rejected: 1}
      laser3: {median: 205.69us, uncertainty: 28us, spread: 41us, samples: 15}
      switch: {median: 300ns, uncertainty: 23ns, spread: 26ns, samples: 10, rejected: 5}
      timestamper: {median: 150ns, uncertainty: 610ps, spread: 680ps, samples: 10, rejected: 5}
  guard:
    tail: {median: 110.5ns, uncertainty: 21us, spread: 79ns, samples: 13, rejected: 2}
    darkness: 53.949972us
    least: 71.6445us
    margin: 552.3555us
    confidence: 0.95
    same_route:
      gap: 71.6445us
      uncertainty: 0s
      confirmed: {gap: 624us, trials: 635, failed: 0, late: 23, bound: 0.00471}
      curve:
        - {gap: 71.6445us, trials: 64, failed: 0, bound: 0.0458}
        - {gap: 105.6us, trials: 63, failed: 0, bound: 0.0465}
        - {gap: 139.5us, trials: 61, failed: 0, bound: 0.048}
        - {gap: 207.3us, trials: 59, failed: 0, bound: 0.0496}
        - {gap: 342.8us, trials: 54, failed: 0, late: 1, bound: 0.054}
        - {gap: 613.9us, trials: 47, failed: 0, bound: 0.0618}
        - {gap: 1.156ms, trials: 37, failed: 0, bound: 0.0778}
    route_change:
      gap: 71.6445us
      uncertainty: 0s
      confirmed: {gap: 668.1us, trials: 628, failed: 0, late: 19, bound: 0.00476}
      curve:
        - {gap: 71.6445us, trials: 63, failed: 0, late: 5, bound: 0.0465}
        - {gap: 108.4us, trials: 63, failed: 0, bound: 0.0465}
        - {gap: 145us, trials: 61, failed: 0, late: 2, bound: 0.048}
        - {gap: 218.3us, trials: 59, failed: 0, late: 1, bound: 0.0496}
        - {gap: 364.8us, trials: 54, failed: 0, late: 10, bound: 0.054}
        - {gap: 657.8us, trials: 46, failed: 0, late: 13, bound: 0.0631}
  rtt:
    offset: {median: 123.2ns, uncertainty: 22us, spread: 84ns, samples: 30, rejected: 1}
    onus:
      - {onu: 0, rtt: {median: 37.8636us, uncertainty: 62us, spread: 102ns, samples: 31}, fibre: 3.8657km, path: {median: 19.055us, uncertainty: 21us, spread: 51ns, samples: 31}}
      - {onu: 1, rtt: {median: 49.8576us, uncertainty: 62us, spread: 260ns, samples: 30, rejected: 1}, fibre: 5.0902km, path: {median: 25.052us, uncertainty: 21us, spread: 130ns, samples: 30, rejected: 1}}
      - {onu: 2, rtt: {median: 43.0906us, uncertainty: 62us, spread: 184ns, samples: 29, rejected: 2}, fibre: 4.3993km, path: {median: 21.628us, uncertainty: 21us, spread: 48ns, samples: 31}}
      - {onu: 3, rtt: {median: 36.8426us, uncertainty: 62us, spread: 102ns, samples: 31}, fibre: 3.7614km, path: {median: 18.5815us, uncertainty: 21us, spread: 76ns, samples: 30, rejected: 1}}
  switch:
    slowest: {median: 21.716us, uncertainty: 32us, spread: 400ns, samples: 5}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 21.716us, uncertainty: 32us, spread: 400ns, samples: 5}
        from: 0
        to: 1
        uncertainty: 32us
        spread: 400ns
        samples: 4
        command: 2.354us
        longest: 19.579us
        light:
          - [0s, 21.72us]
          - [21.34us, 0s]
      - index: 1
        moves: 4
        slowest: {median: 21.195us, uncertainty: 32us, spread: 270ns, samples: 5}
        from: 0
        to: 1
        uncertainty: 32us
        spread: 270ns
        samples: 5
        command: 1.784us
        longest: 19.522us
        light:
          - [0s, 21.2us]
          - [21.14us, 0s]
  tuning:
    slowest: {median: 2.7210285ms, uncertainty: 1.5ms, spread: 57us, samples: 5}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 2.663984ms, uncertainty: 1.4ms, spread: 15us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.5ms
        spread: 80us
        samples: 5
        command: 899.363us
        longest: 1.902902ms
        light:
          - [0s, 2.635ms]
          - [2.664ms, 0s]
        lock:
          - [0s, 2.756ms]
          - [2.756ms, 0s]
        lock_uncertainty: 1.2ms
      - index: 1
        moves: 2
        slowest: {median: 2.664373ms, uncertainty: 1.5ms, spread: 55us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.5ms
        spread: 55us
        samples: 4
        command: 913.15us
        longest: 1.852398ms
        light:
          - [0s, 2.632ms]
          - [2.665ms, 0s]
        lock:
          - [0s, 2.723ms]
          - [2.762ms, 0s]
        lock_uncertainty: 1.2ms
      - index: 2
        moves: 2
        slowest: {median: 2.720448ms, uncertainty: 1.6ms, spread: 95us, samples: 5}
        from: 0
        to: 1
        uncertainty: 1.6ms
        spread: 95us
        samples: 5
        command: 976.42us
        longest: 1.829778ms
        light:
          - [0s, 2.721ms]
          - [2.667ms, 0s]
        lock:
          - [0s, 2.754ms]
          - [2.683ms, 0s]
        lock_uncertainty: 1.2ms
      - index: 3
        moves: 2
        slowest: {median: 2.7210285ms, uncertainty: 1.5ms, spread: 57us, samples: 5}
        from: 0
        to: 1
        uncertainty: 1.5ms
        spread: 57us
        samples: 5
        command: 996.447us
        longest: 1.8818385ms
        light:
          - [0s, 2.722ms]
          - [2.663ms, 0s]
        lock:
          - [0s, 2.766ms]
          - [2.739ms, 0s]
        lock_uncertainty: 1.2ms

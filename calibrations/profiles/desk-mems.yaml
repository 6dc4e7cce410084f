# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:36:45Z
version: devel
bench: desk-mems
source: desk-mems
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
  switch: {model: 'DiCon,MEMS 1xN emulator,EMU0; DiCon,MEMS 1xN emulator,EMU1'}
detection:
  resolution: 20us
  spacing: 50us
  latency: 1ms
  resets: false
schedule:
  guard: 625us
  switch_settle: 22.7ms
  laser_tuning: 5.87ms
  gate: 22us
  host_jitter: 500us
  host_lead: 610us
  switch_command: 1.6ms
  laser_command: 3.7ms
  rtt: [37.9866us, 49.6976us, 43.0916us, 36.9536us]
  delays:
    - [19.153us, 19.1535us]
    - [25.0085us, 25.0255us]
    - [21.7055us, 21.648us]
    - [18.6365us, 18.6215us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 323ns, uncertainty: 1.3ns, spread: 22ns, samples: 1694, rejected: 306}
    p99: 23.026us
    p999: 94.011us
    max: 758.419us
    commands:
      gate0: {median: 70ns, uncertainty: 560ps, spread: 540ps, samples: 8, rejected: 7}
      gate1: {median: 70ns, uncertainty: 490ps, spread: 470ps, samples: 8, rejected: 7}
      gate2: {median: 71ns, uncertainty: 3.8ns, spread: 5.2ns, samples: 14, rejected: 1}
      gate3: {median: 70ns, uncertainty: 440ps, spread: 490ps, samples: 10, rejected: 5}
      laser0: {median: 262.848us, uncertainty: 82us, spread: 120us, samples: 15}
      laser1: {median: 209.156us, uncertainty: 38us, spread: 55us, samples: 15}
      laser2: {median: 195.239us, uncertainty: 30us, spread: 42us, samples: 14, rejected: 1}
      laser3: {median: 226.85us, uncertainty: 52us, spread: 74us, samples: 15}
      switch: {median: 85.121us, uncertainty: 36us, spread: 52us, samples: 15}
      timestamper: {median: 150ns, uncertainty: 470ps, spread: 520ps, samples: 10, rejected: 5}
  guard:
    tail: {median: 125.5ns, uncertainty: 21us, spread: 91ns, samples: 14, rejected: 1}
    darkness: 60.071004us
    least: 73.1515us
    margin: 551.8485us
    confidence: 0.95
    same_route:
      gap: 73.1515us
      uncertainty: 0s
      confirmed: {gap: 625us, trials: 635, failed: 0, bound: 0.00471}
      curve:
        - {gap: 73.1515us, trials: 64, failed: 0, bound: 0.0458}
        - {gap: 107.1us, trials: 62, failed: 0, bound: 0.0472}
        - {gap: 141us, trials: 61, failed: 0, bound: 0.048}
        - {gap: 208.8us, trials: 59, failed: 0, bound: 0.0496}
        - {gap: 344.4us, trials: 54, failed: 0, bound: 0.054}
        - {gap: 615.6us, trials: 47, failed: 0, bound: 0.0618}
        - {gap: 1.158ms, trials: 37, failed: 0, bound: 0.0778}
    route_change:
      gap: 19.79ms
      uncertainty: 90us
      confirmed: {gap: 23.325ms, trials: 93, failed: 0, late: 2, bound: 0.0317}
      curve:
        - {gap: 11.7ms, trials: 9, failed: 9, bound: 1}
        - {gap: 17.51ms, trials: 8, failed: 8, bound: 1}
        - {gap: 18.97ms, trials: 8, failed: 8, bound: 1}
        - {gap: 19.7ms, trials: 8, failed: 2, bound: 0.6}
        - {gap: 19.79ms, trials: 8, failed: 0, bound: 0.313}
        - {gap: 19.88ms, trials: 8, failed: 0, bound: 0.313}
        - {gap: 20.06ms, trials: 8, failed: 0, bound: 0.313}
        - {gap: 20.42ms, trials: 8, failed: 0, bound: 0.313}
        - {gap: 23.32ms, trials: 5, failed: 0, bound: 0.451}
  rtt:
    offset: {median: 159.7ns, uncertainty: 22us, spread: 35ns, samples: 29, rejected: 2}
    onus:
      - {onu: 0, rtt: {median: 37.9866us, uncertainty: 62us, spread: 280ns, samples: 30, rejected: 1}, fibre: 3.8782km, path: {median: 19.153us, uncertainty: 21us, spread: 140ns, samples: 30, rejected: 1}}
      - {onu: 1, rtt: {median: 49.6976us, uncertainty: 62us, spread: 130ns, samples: 29, rejected: 2}, fibre: 5.0739km, path: {median: 25.0085us, uncertainty: 21us, spread: 65ns, samples: 29, rejected: 2}}
      - {onu: 2, rtt: {median: 43.0916us, uncertainty: 62us, spread: 100ns, samples: 30, rejected: 1}, fibre: 4.3994km, path: {median: 21.648us, uncertainty: 21us, spread: 56ns, samples: 30, rejected: 1}}
      - {onu: 3, rtt: {median: 36.9536us, uncertainty: 62us, spread: 126ns, samples: 30, rejected: 1}, fibre: 3.7728km, path: {median: 18.6215us, uncertainty: 21us, spread: 110ns, samples: 29, rejected: 2}}
  switch:
    slowest: {median: 20.173449ms, uncertainty: 380us, spread: 47us, samples: 5}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 20.15ms, uncertainty: 250us, spread: 3.6us, samples: 3, rejected: 2}
        from: 1
        to: 0
        uncertainty: 300us
        spread: 21us
        samples: 3
        command: 229.684us
        longest: 19.949719ms
        light:
          - [0s, 20.14ms]
          - [20.15ms, 0s]
      - index: 1
        moves: 4
        slowest: {median: 20.173449ms, uncertainty: 380us, spread: 47us, samples: 5}
        from: 0
        to: 1
        uncertainty: 440us
        spread: 47us
        samples: 4
        command: 336.457us
        longest: 19.962358ms
        light:
          - [0s, 20.18ms]
          - [20.17ms, 0s]
  tuning:
    slowest: {median: 2.7850735ms, uncertainty: 1.6ms, spread: 45us, samples: 5}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 2.746851ms, uncertainty: 1.5ms, spread: 24us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.6ms
        spread: 56us
        samples: 5
        command: 1.02941ms
        longest: 1.781377ms
        light:
          - [0s, 2.737ms]
          - [2.747ms, 0s]
        lock:
          - [0s, 2.804ms]
          - [2.838ms, 0s]
        lock_uncertainty: 1.3ms
      - index: 1
        moves: 2
        slowest: {median: 2.7850735ms, uncertainty: 1.6ms, spread: 45us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.6ms
        spread: 74us
        samples: 5
        command: 1.005444ms
        longest: 1.8626575ms
        light:
          - [0s, 2.584ms]
          - [2.786ms, 0s]
        lock:
          - [0s, 2.67ms]
          - [2.798ms, 0s]
        lock_uncertainty: 1.3ms
      - index: 2
        moves: 2
        slowest: {median: 2.709696ms, uncertainty: 1.5ms, spread: 57us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.5ms
        spread: 57us
        samples: 5
        command: 951.762us
        longest: 1.821952ms
        light:
          - [0s, 2.68ms]
          - [2.71ms, 0s]
        lock:
          - [0s, 2.666ms]
          - [2.71ms, 0s]
        lock_uncertainty: 1.2ms
      - index: 3
        moves: 2
        slowest: {median: 2.6204905ms, uncertainty: 1.4ms, spread: 58us, samples: 5}
        from: 0
        to: 1
        uncertainty: 1.4ms
        spread: 58us
        samples: 4
        command: 875.919us
        longest: 1.8699955ms
        light:
          - [0s, 2.621ms]
          - [2.615ms, 0s]
        lock:
          - [0s, 2.667ms]
          - [2.707ms, 0s]
        lock_uncertainty: 1.1ms

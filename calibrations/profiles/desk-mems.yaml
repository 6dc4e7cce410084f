# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:22:06Z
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
  guard: 1.02ms
  switch_settle: 23ms
  laser_tuning: 9.69ms
  gate: 24us
  host_jitter: 500us
  host_lead: 610us
  switch_command: 1.9ms
  laser_command: 7.3ms
  rtt: [38.2456us, 50.1186us, 43.1386us, 37.5816us]
  delays:
    - [19.1675us, 19.2145us]
    - [25.104us, 25.2235us]
    - [21.614us, 21.8225us]
    - [18.8355us, 18.75us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 594ns, uncertainty: 8.2ns, spread: 150ns, samples: 1797, rejected: 203}
    p99: 392.335us
    p999: 3.370917ms
    max: 7.662223ms
    commands:
      gate0: {median: 69ns, uncertainty: 6.1ns, spread: 8.5ns, samples: 14, rejected: 1}
      gate1: {median: 70ns, uncertainty: 640ps, spread: 750ps, samples: 11, rejected: 4}
      gate2: {median: 70ns, uncertainty: 760ps, spread: 790ps, samples: 9, rejected: 6}
      gate3: {median: 70ns, uncertainty: 0s, spread: 0s, samples: 8, rejected: 7}
      laser0: {median: 200.54us, uncertainty: 15us, spread: 20us, samples: 14, rejected: 1}
      laser1: {median: 194.338us, uncertainty: 26us, spread: 37us, samples: 15}
      laser2: {median: 193.277us, uncertainty: 13us, spread: 18us, samples: 15}
      laser3: {median: 190.65us, uncertainty: 16us, spread: 23us, samples: 15}
      switch: {median: 69.492us, uncertainty: 12us, spread: 17us, samples: 15}
      timestamper: {median: 150ns, uncertainty: 430ps, spread: 510ps, samples: 11, rejected: 4}
  guard:
    tail: {median: 98.5ns, uncertainty: 22us, spread: 190ns, samples: 15}
    darkness: 261.56472us
    least: 442.4335us
    margin: 577.5665us
    confidence: 0.95
    same_route:
      gap: 442.4335us
      uncertainty: 0s
      confirmed: {gap: 1.02ms, trials: 551, failed: 0, late: 29, bound: 0.00543}
      curve:
        - {gap: 442.4335us, trials: 54, failed: 0, late: 3, bound: 0.054}
        - {gap: 476.6us, trials: 53, failed: 0, late: 1, bound: 0.055}
        - {gap: 510.6us, trials: 52, failed: 0, late: 1, bound: 0.056}
        - {gap: 578.6us, trials: 50, failed: 0, bound: 0.0582}
        - {gap: 714.7us, trials: 47, failed: 0, bound: 0.0618}
        - {gap: 986.8us, trials: 42, failed: 0, late: 9, bound: 0.0689}
        - {gap: 1.531ms, trials: 32, failed: 0, late: 5, bound: 0.0894}
    route_change:
      gap: 20.05ms
      uncertainty: 100us
      confirmed: {gap: 24.02ms, trials: 90, failed: 0, late: 39, bound: 0.0328}
      curve:
        - {gap: 12.22ms, trials: 9, failed: 9, bound: 1}
        - {gap: 18.11ms, trials: 8, failed: 8, late: 2, bound: 1}
        - {gap: 19.58ms, trials: 8, failed: 8, late: 3, bound: 1}
        - {gap: 19.95ms, trials: 8, failed: 2, late: 1, bound: 0.6}
        - {gap: 20.05ms, trials: 8, failed: 0, late: 5, bound: 0.313}
        - {gap: 20.14ms, trials: 7, failed: 0, late: 3, bound: 0.349}
        - {gap: 20.32ms, trials: 7, failed: 0, late: 2, bound: 0.349}
        - {gap: 21.05ms, trials: 7, failed: 0, late: 10, bound: 0.349}
        - {gap: 23.99ms, trials: 5, failed: 0, late: 5, bound: 0.451}
  rtt:
    offset: {median: 44.7ns, uncertainty: 22us, spread: 150ns, samples: 31}
    onus:
      - {onu: 0, rtt: {median: 38.2456us, uncertainty: 62us, spread: 320ns, samples: 30, rejected: 1}, fibre: 3.9047km, path: {median: 19.1675us, uncertainty: 21us, spread: 160ns, samples: 30, rejected: 1}}
      - {onu: 1, rtt: {median: 50.1186us, uncertainty: 62us, spread: 184ns, samples: 28, rejected: 3}, fibre: 5.1169km, path: {median: 25.104us, uncertainty: 21us, spread: 92ns, samples: 28, rejected: 3}}
      - {onu: 2, rtt: {median: 43.1386us, uncertainty: 62us, spread: 320ns, samples: 30, rejected: 1}, fibre: 4.4042km, path: {median: 21.8225us, uncertainty: 21us, spread: 150ns, samples: 29, rejected: 2}}
      - {onu: 3, rtt: {median: 37.5816us, uncertainty: 64us, spread: 560ns, samples: 31}, fibre: 3.8369km, path: {median: 18.8355us, uncertainty: 22us, spread: 280ns, samples: 31}}
  switch:
    slowest: {median: 20.354511ms, uncertainty: 520us, spread: 23us, samples: 4, rejected: 1}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 20.354511ms, uncertainty: 520us, spread: 23us, samples: 4, rejected: 1}
        from: 1
        to: 0
        uncertainty: 520us
        spread: 23us
        samples: 4
        command: 442.618us
        longest: 19.957202ms
        light:
          - [0s, 20.13ms]
          - [20.36ms, 0s]
      - index: 1
        moves: 4
        slowest: {median: 20.192007ms, uncertainty: 340us, spread: 19us, samples: 5}
        from: 0
        to: 1
        uncertainty: 380us
        spread: 39us
        samples: 5
        command: 285.611us
        longest: 19.939188ms
        light:
          - [0s, 20.2ms]
          - [20.19ms, 0s]
  tuning:
    slowest: {median: 5.0844075ms, uncertainty: 4.5ms, spread: 170us, samples: 5}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 5.0844075ms, uncertainty: 4.5ms, spread: 170us, samples: 5}
        from: 0
        to: 1
        uncertainty: 4.5ms
        spread: 170us
        samples: 4
        command: 3.48506ms
        longest: 1.8179025ms
        light:
          - [0s, 5.085ms]
          - [2.928ms, 0s]
        lock:
          - [0s, 5.214ms]
          - [2.983ms, 0s]
        lock_uncertainty: 3.9ms
      - index: 1
        moves: 2
        slowest: {median: 3.883893ms, uncertainty: 3.7ms, spread: 21us, samples: 3, rejected: 2}
        from: 0
        to: 1
        uncertainty: 3.7ms
        spread: 200us
        samples: 3
        command: 2.544929ms
        longest: 1.804665ms
        light:
          - [0s, 3.884ms]
          - [3.44ms, 0s]
        lock:
          - [0s, 3.947ms]
          - [3.689ms, 0s]
        lock_uncertainty: 3.1ms
      - index: 2
        moves: 2
        slowest: {median: 2.8816735ms, uncertainty: 1.9ms, spread: 48us, samples: 4, rejected: 1}
        from: 1
        to: 0
        uncertainty: 1.9ms
        spread: 83us
        samples: 4
        command: 1.105394ms
        longest: 1.9042855ms
        light:
          - [0s, 2.681ms]
          - [2.882ms, 0s]
        lock:
          - [0s, 2.695ms]
          - [3.09ms, 0s]
        lock_uncertainty: 1.5ms
      - index: 3
        moves: 2
        slowest: {median: 2.797714ms, uncertainty: 1.7ms, spread: 63us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.7ms
        spread: 63us
        samples: 3
        command: 1.011265ms
        longest: 1.894342ms
        light:
          - [0s, 2.63ms]
          - [2.798ms, 0s]
        lock:
          - [0s, 2.755ms]
          - [2.914ms, 0s]
        lock_uncertainty: 1.3ms

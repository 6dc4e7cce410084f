# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:21:46Z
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
  guard: 769us
  switch_settle: 51.7us
  laser_tuning: 5.52ms
  gate: 22us
  host_jitter: 500us
  host_lead: 610us
  laser_command: 3.4ms
  rtt: [37.8626us, 49.8616us, 43.0636us, 37.2536us]
  delays:
    - [19.1005us, 19.097us]
    - [25.1us, 25.1295us]
    - [21.701us, 21.7665us]
    - [18.796us, 18.773us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 704ns, uncertainty: 13ns, spread: 220ns, samples: 1835, rejected: 165}
    p99: 160.276us
    p999: 1.481388ms
    max: 3.655936ms
    commands:
      gate0: {median: 70ns, uncertainty: 550ps, spread: 650ps, samples: 11, rejected: 4}
      gate1: {median: 70ns, uncertainty: 740ps, spread: 710ps, samples: 8, rejected: 7}
      gate2: {median: 70ns, uncertainty: 11ns, spread: 14ns, samples: 12, rejected: 3}
      gate3: {median: 70ns, uncertainty: 4.7ns, spread: 6.5ns, samples: 14, rejected: 1}
      laser0: {median: 185.601us, uncertainty: 14us, spread: 19us, samples: 14, rejected: 1}
      laser1: {median: 193.417us, uncertainty: 16us, spread: 23us, samples: 15}
      laser2: {median: 171.655us, uncertainty: 19us, spread: 27us, samples: 15}
      laser3: {median: 135.047us, uncertainty: 11us, spread: 14us, samples: 11, rejected: 4}
      switch: {median: 300ns, uncertainty: 11ns, spread: 12ns, samples: 10, rejected: 5}
      timestamper: {median: 150ns, uncertainty: 570ps, spread: 680ps, samples: 11, rejected: 4}
  guard:
    tail: {median: 92.5ns, uncertainty: 22us, spread: 93ns, samples: 15}
    darkness: 193.632075us
    least: 210.3685us
    margin: 558.6315us
    confidence: 0.95
    same_route:
      gap: 210.3685us
      uncertainty: 0s
      confirmed: {gap: 769us, trials: 602, failed: 0, late: 12, bound: 0.00497}
      curve:
        - {gap: 210.3685us, trials: 60, failed: 0, late: 1, bound: 0.0488}
        - {gap: 244.3us, trials: 59, failed: 0, bound: 0.0496}
        - {gap: 278.2us, trials: 57, failed: 0, late: 1, bound: 0.0512}
        - {gap: 346us, trials: 55, failed: 0, late: 4, bound: 0.0531}
        - {gap: 481.6us, trials: 51, failed: 0, bound: 0.0571}
        - {gap: 752.7us, trials: 45, failed: 0, bound: 0.0645}
        - {gap: 1.295ms, trials: 35, failed: 0, late: 4, bound: 0.0821}
    route_change:
      gap: 210.3685us
      uncertainty: 0s
      confirmed: {gap: 820.7us, trials: 594, failed: 0, late: 33, bound: 0.00504}
      curve:
        - {gap: 210.3685us, trials: 59, failed: 0, late: 2, bound: 0.0496}
        - {gap: 247.6us, trials: 59, failed: 0, late: 2, bound: 0.0496}
        - {gap: 284.7us, trials: 58, failed: 0, late: 1, bound: 0.0504}
        - {gap: 358.9us, trials: 55, failed: 0, late: 2, bound: 0.0531}
        - {gap: 507.3us, trials: 51, failed: 0, late: 2, bound: 0.0571}
        - {gap: 804.1us, trials: 43, failed: 0, bound: 0.0673}
  rtt:
    offset: {median: 169.2ns, uncertainty: 22us, spread: 160ns, samples: 30, rejected: 1}
    onus:
      - {onu: 0, rtt: {median: 37.8626us, uncertainty: 62us, spread: 156ns, samples: 30, rejected: 1}, fibre: 3.8656km, path: {median: 19.1005us, uncertainty: 21us, spread: 78ns, samples: 30, rejected: 1}}
      - {onu: 1, rtt: {median: 49.8616us, uncertainty: 62us, spread: 240ns, samples: 31}, fibre: 5.0906km, path: {median: 25.1us, uncertainty: 21us, spread: 120ns, samples: 31}}
      - {onu: 2, rtt: {median: 43.0636us, uncertainty: 62us, spread: 260ns, samples: 31}, fibre: 4.3966km, path: {median: 21.7665us, uncertainty: 21us, spread: 130ns, samples: 31}}
      - {onu: 3, rtt: {median: 37.2536us, uncertainty: 62us, spread: 320ns, samples: 30, rejected: 1}, fibre: 3.8034km, path: {median: 18.773us, uncertainty: 21us, spread: 83ns, samples: 31}}
  switch:
    slowest: {median: 28.7235us, uncertainty: 40us, spread: 240ns, samples: 5}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 27.033us, uncertainty: 38us, spread: 180ns, samples: 5}
        from: 0
        to: 1
        uncertainty: 39us
        spread: 1.4us
        samples: 4
        command: 8.396us
        longest: 18.9945us
        light:
          - [0s, 27.04us]
          - [26.81us, 0s]
      - index: 1
        moves: 4
        slowest: {median: 28.7235us, uncertainty: 40us, spread: 240ns, samples: 5}
        from: 1
        to: 0
        uncertainty: 40us
        spread: 920ns
        samples: 5
        command: 10.229us
        longest: 18.9145us
        light:
          - [0s, 27.01us]
          - [28.73us, 0s]
  tuning:
    slowest: {median: 2.695399ms, uncertainty: 1.4ms, spread: 38us, samples: 5}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 2.6815775ms, uncertainty: 1.5ms, spread: 39us, samples: 4, rejected: 1}
        from: 0
        to: 1
        uncertainty: 1.5ms
        spread: 39us
        samples: 4
        command: 914.472us
        longest: 1.8191295ms
        light:
          - [0s, 2.682ms]
          - [2.668ms, 0s]
        lock:
          - [0s, 2.783ms]
          - [2.739ms, 0s]
        lock_uncertainty: 1.2ms
      - index: 1
        moves: 2
        slowest: {median: 2.689026ms, uncertainty: 1.4ms, spread: 5.5us, samples: 3, rejected: 2}
        from: 1
        to: 0
        uncertainty: 1.4ms
        spread: 25us
        samples: 3
        command: 942.595us
        longest: 1.81027ms
        light:
          - [0s, 2.646ms]
          - [2.69ms, 0s]
        lock:
          - [0s, 2.675ms]
          - [2.723ms, 0s]
        lock_uncertainty: 1.2ms
      - index: 2
        moves: 2
        slowest: {median: 2.6141485ms, uncertainty: 1.3ms, spread: 23us, samples: 5}
        from: 0
        to: 1
        uncertainty: 1.3ms
        spread: 23us
        samples: 5
        command: 833.067us
        longest: 1.8166485ms
        light:
          - [0s, 2.615ms]
          - [2.589ms, 0s]
        lock:
          - [0s, 2.704ms]
          - [2.635ms, 0s]
        lock_uncertainty: 1.1ms
      - index: 3
        moves: 2
        slowest: {median: 2.695399ms, uncertainty: 1.4ms, spread: 38us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.4ms
        spread: 38us
        samples: 5
        command: 898.192us
        longest: 1.833875ms
        light:
          - [0s, 2.638ms]
          - [2.696ms, 0s]
        lock:
          - [0s, 2.701ms]
          - [2.79ms, 0s]
        lock_uncertainty: 1.1ms

# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:09:19Z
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
  guard: 1.13ms
  switch_settle: 22.9ms
  laser_tuning: 4.84ms
  gate: 24.8us
  host_jitter: 500us
  host_lead: 610us
  switch_command: 1.8ms
  laser_command: 2.7ms
  rtt: [37.3166us, 49.6366us, 43.0316us, 36.8926us]
  delays:
    - [19.143us, 19.431us]
    - [25.303us, 25.2235us]
    - [22.0005us, 22.1175us]
    - [18.931us, 18.9555us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 744ns, uncertainty: 15ns, spread: 250ns, samples: 1790, rejected: 210}
    p99: 130.459us
    p999: 1.305304ms
    max: 7.303224ms
    commands:
      gate0: {median: 70ns, uncertainty: 430ps, spread: 510ps, samples: 11, rejected: 4}
      gate1: {median: 70ns, uncertainty: 640ps, spread: 750ps, samples: 11, rejected: 4}
      gate2: {median: 70ns, uncertainty: 880ps, spread: 840ps, samples: 8, rejected: 7}
      gate3: {median: 70ns, uncertainty: 600ps, spread: 670ps, samples: 10, rejected: 5}
      laser0: {median: 124.606us, uncertainty: 600ns, spread: 620ns, samples: 9, rejected: 6}
      laser1: {median: 98.867us, uncertainty: 12us, spread: 17us, samples: 15}
      laser2: {median: 112.132us, uncertainty: 17us, spread: 24us, samples: 15}
      laser3: {median: 108.766us, uncertainty: 49us, spread: 64us, samples: 13, rejected: 2}
      switch: {median: 56.628us, uncertainty: 21us, spread: 29us, samples: 14, rejected: 1}
      timestamper: {median: 150ns, uncertainty: 420ps, spread: 530ps, samples: 12, rejected: 3}
  guard:
    tail: {median: 117.5ns, uncertainty: 22us, spread: 110ns, samples: 15}
    darkness: 101.523747us
    least: 550.1175us
    margin: 579.8825us
    confidence: 0.95
    same_route:
      gap: 550.1175us
      uncertainty: 0s
      confirmed: {gap: 1.13ms, trials: 531, failed: 0, late: 7, bound: 0.00563}
      curve:
        - {gap: 550.1175us, trials: 51, failed: 0, late: 14, bound: 0.0571}
        - {gap: 584.4us, trials: 51, failed: 0, late: 10, bound: 0.0571}
        - {gap: 618.5us, trials: 50, failed: 0, late: 16, bound: 0.0582}
        - {gap: 686.7us, trials: 48, failed: 0, late: 41, bound: 0.0606}
        - {gap: 823.1us, trials: 45, failed: 0, late: 8, bound: 0.0645}
        - {gap: 1.096ms, trials: 40, failed: 0, late: 2, bound: 0.0722}
        - {gap: 1.641ms, trials: 31, failed: 0, late: 3, bound: 0.0922}
    route_change:
      gap: 20.16ms
      uncertainty: 90us
      confirmed: {gap: 24.03ms, trials: 90, failed: 0, late: 4, bound: 0.0328}
      curve:
        - {gap: 12.28ms, trials: 9, failed: 8, late: 2, bound: 0.995}
        - {gap: 18.14ms, trials: 8, failed: 7, late: 2, bound: 0.994}
        - {gap: 19.61ms, trials: 8, failed: 8, late: 5, bound: 1}
        - {gap: 19.98ms, trials: 8, failed: 3, late: 2, bound: 0.711}
        - {gap: 20.07ms, trials: 7, failed: 2, late: 1, bound: 0.659}
        - {gap: 20.16ms, trials: 7, failed: 0, bound: 0.349}
        - {gap: 20.34ms, trials: 7, failed: 0, bound: 0.349}
        - {gap: 21.07ms, trials: 7, failed: 0, late: 13, bound: 0.349}
        - {gap: 24ms, trials: 5, failed: 0, late: 10, bound: 0.451}
  rtt:
    offset: {median: 484.7ns, uncertainty: 23us, spread: 200ns, samples: 28, rejected: 3}
    onus:
      - {onu: 0, rtt: {median: 37.3166us, uncertainty: 64us, spread: 360ns, samples: 31}, fibre: 3.8098km, path: {median: 19.431us, uncertainty: 22us, spread: 210ns, samples: 31}}
      - {onu: 1, rtt: {median: 49.6366us, uncertainty: 64us, spread: 340ns, samples: 30, rejected: 1}, fibre: 5.0676km, path: {median: 25.303us, uncertainty: 21us, spread: 170ns, samples: 30, rejected: 1}}
      - {onu: 2, rtt: {median: 43.0316us, uncertainty: 64us, spread: 420ns, samples: 30, rejected: 1}, fibre: 4.3933km, path: {median: 22.1175us, uncertainty: 22us, spread: 220ns, samples: 31}}
      - {onu: 3, rtt: {median: 36.8926us, uncertainty: 64us, spread: 780ns, samples: 28, rejected: 3}, fibre: 3.7666km, path: {median: 18.931us, uncertainty: 22us, spread: 390ns, samples: 28, rejected: 3}}
  switch:
    slowest: {median: 20.2771005ms, uncertainty: 610us, spread: 54us, samples: 3, rejected: 2}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 20.202894ms, uncertainty: 470us, spread: 81us, samples: 5}
        from: 1
        to: 0
        uncertainty: 470us
        spread: 81us
        samples: 5
        command: 306.881us
        longest: 19.9600395ms
        light:
          - [0s, 20.2ms]
          - [20.21ms, 0s]
      - index: 1
        moves: 4
        slowest: {median: 20.2771005ms, uncertainty: 610us, spread: 54us, samples: 3, rejected: 2}
        from: 0
        to: 1
        uncertainty: 740us
        spread: 220us
        samples: 3
        command: 403.975us
        longest: 19.924989ms
        light:
          - [0s, 20.28ms]
          - [20.18ms, 0s]
  tuning:
    slowest: {median: 3.208116ms, uncertainty: 3.9ms, spread: 210us, samples: 5}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 3.208116ms, uncertainty: 3.9ms, spread: 210us, samples: 5}
        from: 0
        to: 1
        uncertainty: 3.9ms
        spread: 210us
        samples: 5
        command: 1.465796ms
        longest: 1.888837ms
        light:
          - [0s, 3.209ms]
          - [2.683ms, 0s]
        lock:
          - [0s, 3.55ms]
          - [2.713ms, 0s]
        lock_uncertainty: 2.5ms
      - index: 1
        moves: 2
        slowest: {median: 2.738422ms, uncertainty: 1.6ms, spread: 85us, samples: 5}
        from: 0
        to: 1
        uncertainty: 1.6ms
        spread: 85us
        samples: 5
        command: 1.001165ms
        longest: 1.832982ms
        light:
          - [0s, 2.739ms]
          - [2.615ms, 0s]
        lock:
          - [0s, 2.812ms]
          - [2.681ms, 0s]
        lock_uncertainty: 1.2ms
      - index: 2
        moves: 2
        slowest: {median: 2.8664955ms, uncertainty: 1.6ms, spread: 27us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.6ms
        spread: 27us
        samples: 4
        command: 1.099823ms
        longest: 1.8119985ms
        light:
          - [0s, 2.64ms]
          - [2.867ms, 0s]
        lock:
          - [0s, 2.761ms]
          - [2.871ms, 0s]
        lock_uncertainty: 1.3ms
      - index: 3
        moves: 2
        slowest: {median: 3.0793165ms, uncertainty: 2.2ms, spread: 130us, samples: 5}
        from: 0
        to: 1
        uncertainty: 2.2ms
        spread: 130us
        samples: 4
        command: 1.399621ms
        longest: 1.7991105ms
        light:
          - [0s, 3.08ms]
          - [2.821ms, 0s]
        lock:
          - [0s, 3.22ms]
          - [2.849ms, 0s]
        lock_uncertainty: 1.7ms

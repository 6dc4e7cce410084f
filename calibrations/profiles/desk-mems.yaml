# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:16:31Z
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
  guard: 881us
  switch_settle: 22.5ms
  laser_tuning: 18.9ms
  gate: 24.2us
  host_jitter: 500us
  host_lead: 610us
  switch_command: 1.4ms
  laser_command: 16ms
  rtt: [37.5906us, 49.9196us, 42.9756us, 36.7096us]
  delays:
    - [19.109us, 19.1145us]
    - [25.2735us, 25.218us]
    - [21.8015us, 21.6705us]
    - [18.6685us, 18.755us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 695ns, uncertainty: 15ns, spread: 260ns, samples: 1842, rejected: 158}
    p99: 264.344us
    p999: 3.916048ms
    max: 22.001188ms
    commands:
      gate0: {median: 70ns, uncertainty: 760ps, spread: 790ps, samples: 9, rejected: 6}
      gate1: {median: 70ns, uncertainty: 670ps, spread: 740ps, samples: 10, rejected: 5}
      gate2: {median: 70ns, uncertainty: 650ps, spread: 670ps, samples: 9, rejected: 6}
      gate3: {median: 71ns, uncertainty: 640ps, spread: 710ps, samples: 10, rejected: 5}
      laser0: {median: 165.574us, uncertainty: 22us, spread: 30us, samples: 14, rejected: 1}
      laser1: {median: 155.706us, uncertainty: 14us, spread: 20us, samples: 15}
      laser2: {median: 192.044us, uncertainty: 15us, spread: 20us, samples: 14, rejected: 1}
      laser3: {median: 159.381us, uncertainty: 16us, spread: 22us, samples: 15}
      switch: {median: 62.309us, uncertainty: 17us, spread: 25us, samples: 15}
      timestamper: {median: 150ns, uncertainty: 510ps, spread: 570ps, samples: 10, rejected: 5}
  guard:
    tail: {median: 80.5ns, uncertainty: 22us, spread: 200ns, samples: 13, rejected: 2}
    darkness: 98.369817us
    least: 314.4245us
    margin: 566.5755us
    confidence: 0.95
    same_route:
      gap: 314.4245us
      uncertainty: 0s
      confirmed: {gap: 881us, trials: 577, failed: 0, late: 14, bound: 0.00518}
      curve:
        - {gap: 314.4245us, trials: 57, failed: 0, late: 30, bound: 0.0512}
        - {gap: 348.6us, trials: 56, failed: 0, late: 9, bound: 0.0521}
        - {gap: 382.6us, trials: 55, failed: 0, bound: 0.0531}
        - {gap: 450.7us, trials: 53, failed: 0, late: 16, bound: 0.055}
        - {gap: 586.9us, trials: 49, failed: 0, late: 17, bound: 0.0594}
        - {gap: 859.3us, trials: 43, failed: 0, late: 19, bound: 0.0673}
        - {gap: 1.404ms, trials: 34, failed: 0, late: 4, bound: 0.0844}
    route_change:
      gap: 20.03ms
      uncertainty: 90us
      confirmed: {gap: 23.381ms, trials: 93, failed: 0, late: 39, bound: 0.0317}
      curve:
        - {gap: 11.84ms, trials: 9, failed: 5, late: 7, bound: 0.832}
        - {gap: 17.6ms, trials: 8, failed: 6, late: 14, bound: 0.954}
        - {gap: 19.04ms, trials: 8, failed: 7, late: 1, bound: 0.994}
        - {gap: 19.76ms, trials: 8, failed: 7, late: 1, bound: 0.994}
        - {gap: 19.94ms, trials: 8, failed: 2, late: 4, bound: 0.6}
        - {gap: 20.03ms, trials: 8, failed: 0, late: 2, bound: 0.313}
        - {gap: 20.12ms, trials: 8, failed: 0, late: 2, bound: 0.313}
        - {gap: 20.48ms, trials: 7, failed: 0, late: 5, bound: 0.349}
        - {gap: 23.36ms, trials: 5, failed: 0, late: 6, bound: 0.451}
  rtt:
    offset: {median: 313.7ns, uncertainty: 23us, spread: 290ns, samples: 31}
    onus:
      - {onu: 0, rtt: {median: 37.5906us, uncertainty: 64us, spread: 300ns, samples: 27, rejected: 4}, fibre: 3.8378km, path: {median: 19.1145us, uncertainty: 22us, spread: 160ns, samples: 28, rejected: 3}}
      - {onu: 1, rtt: {median: 49.9196us, uncertainty: 64us, spread: 580ns, samples: 29, rejected: 2}, fibre: 5.0965km, path: {median: 25.2735us, uncertainty: 22us, spread: 290ns, samples: 29, rejected: 2}}
      - {onu: 2, rtt: {median: 42.9756us, uncertainty: 64us, spread: 280ns, samples: 30, rejected: 1}, fibre: 4.3876km, path: {median: 21.6705us, uncertainty: 21us, spread: 140ns, samples: 31}}
      - {onu: 3, rtt: {median: 36.7096us, uncertainty: 64us, spread: 220ns, samples: 31}, fibre: 3.7479km, path: {median: 18.755us, uncertainty: 21us, spread: 160ns, samples: 29, rejected: 2}}
  switch:
    slowest: {median: 20.190351ms, uncertainty: 310us, spread: 19us, samples: 5}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 20.190351ms, uncertainty: 310us, spread: 19us, samples: 5}
        from: 0
        to: 1
        uncertainty: 600us
        spread: 180us
        samples: 5
        command: 298.104us
        longest: 19.9577ms
        light:
          - [0s, 20.2ms]
          - [20.18ms, 0s]
      - index: 1
        moves: 4
        slowest: {median: 20.1600375ms, uncertainty: 290us, spread: 310ns, samples: 3, rejected: 2}
        from: 1
        to: 0
        uncertainty: 320us
        spread: 26us
        samples: 3
        command: 254.622us
        longest: 19.954763ms
        light:
          - [0s, 20.16ms]
          - [20.17ms, 0s]
  tuning:
    slowest: {median: 11.4643085ms, uncertainty: 14ms, spread: 800us, samples: 5}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 2.959511ms, uncertainty: 2ms, spread: 85us, samples: 5}
        from: 1
        to: 0
        uncertainty: 2ms
        spread: 97us
        samples: 5
        command: 1.207037ms
        longest: 1.828984ms
        light:
          - [0s, 2.775ms]
          - [2.96ms, 0s]
        lock:
          - [0s, 2.802ms]
          - [3ms, 0s]
        lock_uncertainty: 1.5ms
      - index: 1
        moves: 2
        slowest: {median: 11.4643085ms, uncertainty: 14ms, spread: 800us, samples: 5}
        from: 1
        to: 0
        uncertainty: 14ms
        spread: 800us
        samples: 4
        command: 10.32337ms
        longest: 1.8917605ms
        light:
          - [0s, 5.007ms]
          - [11.47ms, 0s]
        lock:
          - [0s, 7.151ms]
          - [12.55ms, 0s]
        lock_uncertainty: 12ms
      - index: 2
        moves: 2
        slowest: {median: 2.8995795ms, uncertainty: 1.7ms, spread: 36us, samples: 4, rejected: 1}
        from: 1
        to: 0
        uncertainty: 1.7ms
        spread: 46us
        samples: 4
        command: 1.154878ms
        longest: 1.8863155ms
        light:
          - [0s, 2.693ms]
          - [2.9ms, 0s]
        lock:
          - [0s, 2.759ms]
          - [2.987ms, 0s]
        lock_uncertainty: 1.4ms
      - index: 3
        moves: 2
        slowest: {median: 3.580204ms, uncertainty: 3.5ms, spread: 270us, samples: 5}
        from: 0
        to: 1
        uncertainty: 3.5ms
        spread: 280us
        samples: 5
        command: 2.126898ms
        longest: 1.891273ms
        light:
          - [0s, 3.581ms]
          - [2.744ms, 0s]
        lock:
          - [0s, 3.82ms]
          - [2.609ms, 0s]
        lock_uncertainty: 2.6ms

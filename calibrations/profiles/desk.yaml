# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:08:59Z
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
  guard: 1.13ms
  switch_settle: 52.6us
  laser_tuning: 5.67ms
  gate: 23.7us
  host_jitter: 500us
  host_lead: 610us
  laser_command: 3.5ms
  rtt: [37.8806us, 49.7586us, 43.1836us, 37.1186us]
  delays:
    - [19.1525us, 19.1765us]
    - [25.0915us, 25.216us]
    - [21.804us, 21.8615us]
    - [18.7715us, 18.8275us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 654ns, uncertainty: 16ns, spread: 270ns, samples: 1827, rejected: 173}
    p99: 282.106us
    p999: 2.109648ms
    max: 3.065939ms
    commands:
      gate0: {median: 70ns, uncertainty: 670ps, spread: 740ps, samples: 10, rejected: 5}
      gate1: {median: 70ns, uncertainty: 880ps, spread: 840ps, samples: 8, rejected: 7}
      gate2: {median: 70ns, uncertainty: 590ps, spread: 740ps, samples: 12, rejected: 3}
      gate3: {median: 60ns, uncertainty: 370ps, spread: 360ps, samples: 8, rejected: 7}
      laser0: {median: 188.196us, uncertainty: 34us, spread: 49us, samples: 15}
      laser1: {median: 188.978us, uncertainty: 15us, spread: 21us, samples: 15}
      laser2: {median: 187.324us, uncertainty: 20us, spread: 28us, samples: 15}
      laser3: {median: 187.936us, uncertainty: 1.7us, spread: 1.8us, samples: 10, rejected: 5}
      switch: {median: 291ns, uncertainty: 25ns, spread: 28ns, samples: 10, rejected: 5}
      timestamper: {median: 151ns, uncertainty: 440ps, spread: 530ps, samples: 11, rejected: 4}
  guard:
    tail: {median: 112.5ns, uncertainty: 22us, spread: 260ns, samples: 15}
    darkness: 208.52253us
    least: 550.1125us
    margin: 579.8875us
    confidence: 0.95
    same_route:
      gap: 550.1125us
      uncertainty: 0s
      confirmed: {gap: 1.13ms, trials: 531, failed: 0, late: 17, bound: 0.00563}
      curve:
        - {gap: 550.1125us, trials: 51, failed: 0, bound: 0.0571}
        - {gap: 584.3us, trials: 51, failed: 0, bound: 0.0571}
        - {gap: 618.3us, trials: 50, failed: 0, late: 1, bound: 0.0582}
        - {gap: 686.4us, trials: 48, failed: 0, bound: 0.0606}
        - {gap: 822.6us, trials: 45, failed: 0, late: 2, bound: 0.0645}
        - {gap: 1.095ms, trials: 40, failed: 0, bound: 0.0722}
        - {gap: 1.638ms, trials: 31, failed: 0, late: 2, bound: 0.0922}
    route_change:
      gap: 550.1125us
      uncertainty: 0s
      confirmed: {gap: 1.1826ms, trials: 526, failed: 0, late: 12, bound: 0.00568}
      curve:
        - {gap: 550.1125us, trials: 51, failed: 0, late: 1, bound: 0.0571}
        - {gap: 587.5us, trials: 51, failed: 0, bound: 0.0571}
        - {gap: 624.8us, trials: 50, failed: 0, late: 4, bound: 0.0582}
        - {gap: 699.4us, trials: 48, failed: 0, bound: 0.0606}
        - {gap: 848.6us, trials: 45, failed: 0, late: 2, bound: 0.0645}
        - {gap: 1.147ms, trials: 37, failed: 0, late: 1, bound: 0.0778}
  rtt:
    offset: {median: 212.2ns, uncertainty: 22us, spread: 140ns, samples: 31}
    onus:
      - {onu: 0, rtt: {median: 37.8806us, uncertainty: 62us, spread: 480ns, samples: 30, rejected: 1}, fibre: 3.8674km, path: {median: 19.1525us, uncertainty: 21us, spread: 240ns, samples: 30, rejected: 1}}
      - {onu: 1, rtt: {median: 49.7586us, uncertainty: 62us, spread: 300ns, samples: 31}, fibre: 5.0801km, path: {median: 25.0915us, uncertainty: 21us, spread: 150ns, samples: 31}}
      - {onu: 2, rtt: {median: 43.1836us, uncertainty: 62us, spread: 176ns, samples: 31}, fibre: 4.4088km, path: {median: 21.8615us, uncertainty: 22us, spread: 210ns, samples: 29, rejected: 2}}
      - {onu: 3, rtt: {median: 37.1186us, uncertainty: 62us, spread: 220ns, samples: 30, rejected: 1}, fibre: 3.7896km, path: {median: 18.8275us, uncertainty: 21us, spread: 120ns, samples: 31}}
  switch:
    slowest: {median: 29.557us, uncertainty: 42us, spread: 150ns, samples: 5}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 27.684us, uncertainty: 40us, spread: 210ns, samples: 5}
        from: 1
        to: 0
        uncertainty: 40us
        spread: 1.9us
        samples: 5
        command: 9.187us
        longest: 18.617us
        light:
          - [0s, 27.07us]
          - [27.69us, 0s]
      - index: 1
        moves: 4
        slowest: {median: 29.557us, uncertainty: 42us, spread: 150ns, samples: 5}
        from: 1
        to: 0
        uncertainty: 42us
        spread: 880ns
        samples: 5
        command: 11.441us
        longest: 18.392us
        light:
          - [0s, 29.11us]
          - [29.56us, 0s]
  tuning:
    slowest: {median: 3.3904405ms, uncertainty: 3.2ms, spread: 70us, samples: 4, rejected: 1}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 3.1681835ms, uncertainty: 2.6ms, spread: 160us, samples: 4, rejected: 1}
        from: 0
        to: 1
        uncertainty: 2.6ms
        spread: 160us
        samples: 4
        command: 1.599169ms
        longest: 1.6944955ms
        light:
          - [0s, 3.169ms]
          - [2.977ms, 0s]
        lock:
          - [0s, 3.375ms]
          - [3.032ms, 0s]
        lock_uncertainty: 2ms
      - index: 1
        moves: 2
        slowest: {median: 2.8804935ms, uncertainty: 1.9ms, spread: 72us, samples: 5}
        from: 1
        to: 0
        uncertainty: 1.9ms
        spread: 120us
        samples: 5
        command: 1.12499ms
        longest: 1.8630965ms
        light:
          - [0s, 2.644ms]
          - [2.881ms, 0s]
        lock:
          - [0s, 2.828ms]
          - [3.098ms, 0s]
        lock_uncertainty: 1.5ms
      - index: 2
        moves: 2
        slowest: {median: 2.7698085ms, uncertainty: 4.1ms, spread: 52us, samples: 5}
        from: 0
        to: 1
        uncertainty: 4.1ms
        spread: 170us
        samples: 5
        command: 964.246us
        longest: 1.8738475ms
        light:
          - [0s, 2.77ms]
          - [2.648ms, 0s]
        lock:
          - [0s, 3.795ms]
          - [2.717ms, 0s]
        lock_uncertainty: 2.5ms
      - index: 3
        moves: 2
        slowest: {median: 3.3904405ms, uncertainty: 3.2ms, spread: 70us, samples: 4, rejected: 1}
        from: 0
        to: 1
        uncertainty: 3.2ms
        spread: 70us
        samples: 4
        command: 1.999277ms
        longest: 1.7834065ms
        light:
          - [0s, 3.391ms]
          - [2.648ms, 0s]
        lock:
          - [0s, 3.539ms]
          - [2.692ms, 0s]
        lock_uncertainty: 2.5ms

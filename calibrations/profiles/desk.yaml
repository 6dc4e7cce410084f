# A ponbench calibration, measured on EMULATED instruments. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:16:06Z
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
  switch_settle: 49.7us
  laser_tuning: 4.95ms
  gate: 24.4us
  host_jitter: 500us
  host_lead: 610us
  laser_command: 2.8ms
  rtt: [37.9596us, 49.7926us, 43.2056us, 37.0076us]
  delays:
    - [19.1965us, 19.3045us]
    - [25.113us, 25.1935us]
    - [21.8195us, 21.8055us]
    - [18.7205us, 18.6765us]
measured:
  host:
    thread: real-time priority, 1 ns timer slack
    lateness: {median: 974ns, uncertainty: 17ns, spread: 290ns, samples: 1816, rejected: 184}
    p99: 3.115894ms
    p999: 19.86834ms
    max: 31.87115ms
    commands:
      gate0: {median: 80ns, uncertainty: 7.3ns, spread: 11ns, samples: 14, rejected: 1}
      gate1: {median: 80ns, uncertainty: 0s, spread: 0s, samples: 8, rejected: 7}
      gate2: {median: 80ns, uncertainty: 5.2ns, spread: 6.8ns, samples: 13, rejected: 2}
      gate3: {median: 80ns, uncertainty: 370ps, spread: 360ps, samples: 8, rejected: 7}
      laser0: {median: 258.39us, uncertainty: 66us, spread: 83us, samples: 12, rejected: 3}
      laser1: {median: 377.945us, uncertainty: 120us, spread: 150us, samples: 12, rejected: 3}
      laser2: {median: 232.129us, uncertainty: 460us, spread: 570us, samples: 12, rejected: 3}
      laser3: {median: 325.167us, uncertainty: 75us, spread: 78us, samples: 9, rejected: 6}
      switch: {median: 521ns, uncertainty: 170ns, spread: 200ns, samples: 11, rejected: 4}
      timestamper: {median: 200ns, uncertainty: 490ps, spread: 470ps, samples: 8, rejected: 7}
  guard:
    tail: {median: 75.5ns, uncertainty: 22us, spread: 180ns, samples: 15}
    darkness: 54.57222us
    least: 550.0755us
    margin: 579.9245us
    confidence: 0.95
    same_route:
      gap: 550.0755us
      uncertainty: 0s
      confirmed: {gap: 1.13ms, trials: 531, failed: 0, late: 38, bound: 0.00563}
      curve:
        - {gap: 550.0755us, trials: 51, failed: 0, bound: 0.0571}
        - {gap: 584.3us, trials: 51, failed: 0, late: 1, bound: 0.0571}
        - {gap: 618.4us, trials: 50, failed: 0, late: 4, bound: 0.0582}
        - {gap: 686.6us, trials: 48, failed: 0, late: 2, bound: 0.0606}
        - {gap: 823.1us, trials: 45, failed: 0, late: 2, bound: 0.0645}
        - {gap: 1.096ms, trials: 40, failed: 0, late: 1, bound: 0.0722}
        - {gap: 1.64ms, trials: 31, failed: 0, bound: 0.0922}
    route_change:
      gap: 550.0755us
      uncertainty: 0s
      confirmed: {gap: 1.1797ms, trials: 526, failed: 0, late: 31, bound: 0.00568}
      curve:
        - {gap: 550.0755us, trials: 51, failed: 0, late: 3, bound: 0.0571}
        - {gap: 587.3us, trials: 51, failed: 0, late: 4, bound: 0.0571}
        - {gap: 624.5us, trials: 50, failed: 0, late: 2, bound: 0.0582}
        - {gap: 698.9us, trials: 48, failed: 0, late: 2, bound: 0.0606}
        - {gap: 847.6us, trials: 45, failed: 0, late: 1, bound: 0.0645}
        - {gap: 1.145ms, trials: 37, failed: 0, late: 3, bound: 0.0778}
  rtt:
    offset: {median: 216.7ns, uncertainty: 23us, spread: 260ns, samples: 30, rejected: 1}
    onus:
      - {onu: 0, rtt: {median: 37.9596us, uncertainty: 64us, spread: 460ns, samples: 30, rejected: 1}, fibre: 3.8755km, path: {median: 19.1965us, uncertainty: 22us, spread: 230ns, samples: 30, rejected: 1}}
      - {onu: 1, rtt: {median: 49.7926us, uncertainty: 64us, spread: 420ns, samples: 30, rejected: 1}, fibre: 5.0836km, path: {median: 25.113us, uncertainty: 22us, spread: 210ns, samples: 30, rejected: 1}}
      - {onu: 2, rtt: {median: 43.2056us, uncertainty: 64us, spread: 640ns, samples: 31}, fibre: 4.4111km, path: {median: 21.8055us, uncertainty: 22us, spread: 340ns, samples: 30, rejected: 1}}
      - {onu: 3, rtt: {median: 37.0076us, uncertainty: 64us, spread: 580ns, samples: 28, rejected: 3}, fibre: 3.7783km, path: {median: 18.7205us, uncertainty: 22us, spread: 290ns, samples: 28, rejected: 3}}
  switch:
    slowest: {median: 26.842us, uncertainty: 39us, spread: 240ns, samples: 5}
    devices:
      - index: 0
        moves: 4
        slowest: {median: 26.842us, uncertainty: 39us, spread: 240ns, samples: 5}
        from: 0
        to: 1
        uncertainty: 39us
        spread: 1.2us
        samples: 5
        command: 8.015us
        longest: 19.194us
        light:
          - [0s, 26.85us]
          - [26.17us, 0s]
      - index: 1
        moves: 4
        slowest: {median: 26.673us, uncertainty: 38us, spread: 280ns, samples: 5}
        from: 0
        to: 1
        uncertainty: 38us
        spread: 1.7us
        samples: 5
        command: 7.504us
        longest: 19.269us
        light:
          - [0s, 26.68us]
          - [24.99us, 0s]
  tuning:
    slowest: {median: 3.1826165ms, uncertainty: 2.1ms, spread: 110us, samples: 5}
    devices:
      - index: 0
        moves: 2
        slowest: {median: 3.1826165ms, uncertainty: 2.1ms, spread: 110us, samples: 5}
        from: 0
        to: 1
        uncertainty: 2.2ms
        spread: 110us
        samples: 5
        command: 1.498457ms
        longest: 1.8917425ms
        light:
          - [0s, 3.183ms]
          - [3.133ms, 0s]
        lock:
          - [0s, 3.223ms]
          - [3.166ms, 0s]
        lock_uncertainty: 1.8ms
      - index: 1
        moves: 2
        slowest: {median: 2.37346ms, uncertainty: 3.9ms, spread: 890us, samples: 4}
        from: 1
        to: 0
        uncertainty: 3.9ms
        spread: 890us
        samples: 4
        command: 745.151us
        longest: 1.892122ms
        light:
          - [0s, 1.88ms]
          - [2.374ms, 0s]
        lock:
          - [0s, 2.122ms]
          - [2.997ms, 0s]
        lock_uncertainty: 1.4ms
      - index: 2
        moves: 2
        slowest: {median: 2.9475505ms, uncertainty: 2ms, spread: 37us, samples: 5}
        from: 1
        to: 0
        uncertainty: 2.1ms
        spread: 66us
        samples: 5
        command: 1.328356ms
        longest: 1.6930705ms
        light:
          - [0s, 2.944ms]
          - [2.948ms, 0s]
        lock:
          - [0s, 3.144ms]
          - [3.033ms, 0s]
        lock_uncertainty: 1.7ms
      - index: 3
        moves: 2
        slowest: {median: 3.0667875ms, uncertainty: 2.1ms, spread: 50us, samples: 5}
        from: 0
        to: 1
        uncertainty: 2.1ms
        spread: 50us
        samples: 5
        command: 1.432673ms
        longest: 1.6843725ms
        light:
          - [0s, 3.067ms]
          - [3.024ms, 0s]
        lock:
          - [0s, 3.175ms]
          - [3.09ms, 0s]
        lock_uncertainty: 1.8ms

# Every instrument that sits on a serial port, and gates on a chain.
name: serial
backend: emulated
receivers: 2
groups: 2
onus_per_group: 2
devices:
  onus:
    - {gate: latch:0, laser: {driver: itla}}
    - {gate: latch:1 active-low, laser: {driver: santec}}
    - {gate: latch:2, laser: {driver: santec, commands: scpi, terminator: lf}}
    - {gate: latch:9 active-low, laser: {driver: itla}}
  chains:
    latch: {enable: gpiochip0:4 active-low}
  switch: {driver: polatis}
  receivers:
    - {detect: gpiochip0:20 active-low, meter: {driver: sff8472}}
    - {detect: gpiochip0:21}
  timer: {driver: ticc}
safety:
  interlock: gpiochip0:26 active-low
timing: {switch_settle: 8ms, laser_tuning: 30ms, laser_command: 20ms}
model: {switch_settle: 2ms, laser_tuning: 5ms}

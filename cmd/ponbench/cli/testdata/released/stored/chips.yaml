# Every instrument that sits on SPI or I2C, and receivers that latch.
name: chips
backend: emulated
receivers: 2
groups: 2
onus_per_group: 2
devices:
  onus:
    - {gate: gpiochip0:0, laser: {driver: sff8690, off_time: 100us, on_time: 1ms, status_lag: 2ms}}
    - gate: gpiochip0:1
      laser: {driver: sff8690, transmit: gpiochip0:2 active-low, on_time: 1ms, status_lag: 2ms}
    - {gate: gpiochip0:3 active-low, laser: {driver: itla}}
    - {gate: gpiochip0:4, laser: {driver: itla}}
  chains:
    latch: {}
  switch: {driver: logic, selects: [latch:0, latch:1 active-low]}
  receivers:
    - detect: gpiochip0:20
      reset: gpiochip0:5
      trigger: gpiochip0:6
      meter: {driver: mcp3008, dim: {volts: 0, power: -99dBm}, bright: {volts: 3, power: -10dBm}}
    - detect: gpiochip0:21
      reset: latch:2 active-low
      meter: {driver: mcp3008, channel: 1, dim: {volts: 0, power: -99dBm}, bright: {volts: 3, power: -10dBm}}
  timer: {driver: tdc7200, enable: gpiochip0:7}
timing: {switch_settle: 50us, laser_tuning: 30ms, laser_command: 20ms}
model: {switch_settle: 20us, laser_tuning: 5ms, receiver_latches: true}

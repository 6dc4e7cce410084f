# A line-rate bench with an attenuator on each ONU of one group, and a power meter on a tap before each receiver.
format: 1
name: metered
backend: emulated
receivers: 2
groups: 2
onus_per_group: 2

devices:
  sequencer: {driver: prawndo, marker: 7}
  analyser: {driver: beaglelogic, rate: 50MHz, marker: 0}
  onus:
    - gate: sequencer:0
      laser: {driver: fixed, power: 6dBm}
      attenuator: {driver: described, description: keysight-n77-attenuator, loss: 2dB}
    - gate: sequencer:1
      laser: {driver: fixed, power: 6dBm}
      attenuator: {driver: described, description: keysight-n77-attenuator, loss: 2dB}
    - gate: sequencer:2
      laser: {driver: fixed, power: 4dBm}
    - gate: sequencer:3
      laser: {driver: fixed, power: 4dBm}
  switch: {driver: logic, selects: [sequencer:4, sequencer:5]}
  receivers:
    - detect: analyser:1
      meter: {driver: described, description: thorlabs-pm100, tap: 10dB}
    - detect: analyser:2
      meter: {driver: described, description: thorlabs-pm100, tap: 10dB}

levels: {sensitivity: -32dBm, overload: -10dBm}
timing: {switch_settle: 1us, light_limit: 20ms}

model:
  rtt_min: 20us
  rtt_max: 50us
  switch_settle: 800ns
  laser_on: 20ns
  laser_off: 20ns
  power: {loss: 18dB}

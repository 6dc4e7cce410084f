# desk-fast, with every line on when low.
name: active-low
backend: emulated
receivers: 2
groups: 2
onus_per_group: 2
devices:
  sequencer: {driver: prawndo, marker: 7}
  analyser: {driver: beaglelogic, marker: 0}
  onus:
    - {gate: sequencer:0 active-low, laser: {driver: fixed}}
    - {gate: sequencer:1 active-low, laser: {driver: fixed}}
    - {gate: sequencer:2 active-low, laser: {driver: fixed}}
    - {gate: sequencer:3 active-low, laser: {driver: fixed}}
  switch: {driver: logic, selects: [sequencer:4 active-low, sequencer:5 active-low]}
  receivers: [{detect: analyser:1 active-low}, {detect: analyser:2 active-low}]
  reference: sequencer:6 active-low
reference: {fibre: 2m}
timing: {switch_settle: 1us, light_limit: 20ms}
model: {rtt_min: 20us, rtt_max: 50us, switch_settle: 800ns, laser_on: 20ns, laser_off: 20ns}

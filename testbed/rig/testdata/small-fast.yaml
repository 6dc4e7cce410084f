# The least that runs at line rate.
name: small-fast
backend: emulated
architecture: routed
receivers: 1
groups: 1
onus_per_group: 1
duration: 500us
max_grant: 1500B
load: 0.5
devices:
  sequencer: {driver: prawndo, marker: 7}
  analyser: {driver: beaglelogic, rate: 10MHz, marker: 0}
  onus:
    - {gate: sequencer:0, laser: {driver: itla}}
  receivers: [{detect: analyser:1}]
safety:
  interlock: analyser:3
timing: {light_limit: 5ms}
model: {rtt_min: 100us, rtt_max: 100us, laser_tuning: 2ms}

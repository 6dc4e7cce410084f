# The least that runs: one ONU, and a few bursts.
name: small
backend: emulated
architecture: routed
receivers: 1
groups: 1
onus_per_group: 1
duration: 500us
max_grant: 1500B
load: 0.5
devices:
  onus:
    - {gate: gpiochip0:0, laser: {driver: itla}}
  receivers: [{detect: gpiochip0:20}, {detect: gpiochip0:21}]
safety:
  interlock: gpiochip0:26
timing: {switch_settle: 2ms, laser_tuning: 10ms, laser_command: 20ms, light_limit: 50ms}
model: {rtt_min: 100us, rtt_max: 100us, switch_settle: 100us, laser_tuning: 2ms}

# What every key is until a bench, an experiment or a setting says otherwise.
format: 1

name: bench
backend: sim
architecture: flexible
receivers: 8
groups: 8
onus_per_group: 8
line_rate: 1Gbps
guard: 1us
switch_time: auto
tuning_time: auto
edge_tolerance: auto

timing:
  host_jitter: auto
  host_lead: auto
  switch_command: 5ms
  laser_command: 200ms
  gate: 100ns
  receiver: 200ns
  guard: auto
  light_limit: 2s
  lock_limit: 120s

safety:
  power: 6dBm
  max_power: 10dBm

model:
  seed: 1
  rtt_min: 100us
  rtt_max: 200us
  receiver_skew: 20ns
  switch_settle: 200ns
  laser_on: 50ns
  laser_off: 150ns
  receiver_reset: 200ns
  jitter: 2ns
  resolution: 1ns

bench: paper
scheduler: cevf
duration: auto
seed: 1
traffic: pareto
load: 0.5
peak_rate: auto
on_shape: 1.2
off_shape: 1.4
pareto_start: steady
packet_size: 1500B
sizing: limited
max_grant: auto
buffer: 1Gbit
report_size: 64B
skip_idle: true
track_rtt: true
record: bursts
window: auto

influx:
  bucket: ponbench

# The keys that the other files leave at their defaults.
name: every key
architecture: routed
receivers: 2
members: [[0, 3], [1, 2]]
line_rate: 2.5Gbps
channels: [193.1THz, 1550nm]
guard: 2us
switch_time: 1us
tuning_time: 3us
edge_tolerance: 300ns
timing:
  gate: 120ns
  receiver: 210ns
  guard: 1us
  host_lead: 1us
  switch_settles: [[1us, 1us], [1us, 1us]]
  lock_limit: 60s
model:
  seed: 5
  fibre: [10km, 12km, 15km, 20km]
  rtt_drift: 10ns
  receiver_delay: [0ns, 30ns]
  switch_settles: [[100ns, 200ns], [200ns, 100ns]]
  switch_bounces: 1
  laser_tunings: [[0ns, 1us], [1us, 0ns]]
  laser_on: 40ns
  laser_off: 120ns
  receiver_reset: 150ns
  jitter: 1ns
  resolution: 2ns
  faults: {after: 1s, dark_onus: [1], dead_receivers: [1], stuck_receivers: [0]}
scheduler: eft
sizing: gated
duration: 2ms
seed: 7
traffic: poisson
load: 0.4
load_shares: [4, 2, 1, 1]
on_shape: 1.3
off_shape: 1.5
packet_mix: [{size: 64B, share: 7}, {size: 1518B, share: 1}]
max_grant: 15500B
buffer: 1MB
report_size: 80B
skip_idle: false
track_rtt: false
record: summary
influx: {org: lab, bucket: pon}

# The network of the CEVF paper, simulated.
format: 1
name: paper
backend: sim            # ideal, sim, emulated or hardware
architecture: flexible  # splitter, routed, switched or flexible
receivers: 8
groups: 8               # a group is the ONUs that share a switch port
onus_per_group: 8
# members: [[0, 3], [1, 2]]  # or list each group's ONUs
line_rate: 1Gbps

# Protocol time.
guard: 1us              # darkness between two bursts
switch_time: auto       # further gap for a route change; auto follows timing.switch_settle

# A spare source on a short patch cord, whose ranging shows the delay of the electronics.
reference:
  fibre: 2m
  receiver: 0

# The plant's truth, in physical time. The controller cannot read it.
model:
  rtt_min: 100us        # each ONU's round trip is drawn from this range
  rtt_max: 200us
  switch_settle: 200ns  # command to stable light
  laser_tuning: 0s
  laser_on: 50ns
  laser_off: 150ns
  receiver_reset: 200ns
  jitter: 2ns

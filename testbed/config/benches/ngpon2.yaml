# A network in the style of NG-PON2, simulated: four channels of 10 Gb/s behind
# a splitter, and 64 ONUs with fast tunable lasers. The values are typical ones
# that were not checked against ITU-T G.989, so this claims no compliance.
format: 1
name: ngpon2
backend: sim
architecture: splitter  # an ONU changes receiver by tuning its laser
receivers: 4
groups: 4
onus_per_group: 16
line_rate: 9.95328Gbps
channels: [195.6THz, 195.5THz, 195.4THz, 195.3THz]

guard: 205.8ns          # 2,048 bits
burst_overhead: 96B     # preamble and delimiter: 77 ns, as long as XG-PON's 192 bits
fec: RS(248,216)

reference:
  fibre: 2m
  receiver: 0

# What the controller believes until a calibration is applied.
timing:
  gate: 25ns
  receiver: 100ns
  laser_tuning: 10us    # the limit of the fastest tuning class

# The plant's truth: devices that are quick enough for that guard.
model:
  rtt_min: 100us        # 10 to 20 km of fibre
  rtt_max: 200us
  laser_tuning: 9us
  laser_on: 10ns
  laser_off: 15ns
  receiver_reset: 100ns
  jitter: 1ns

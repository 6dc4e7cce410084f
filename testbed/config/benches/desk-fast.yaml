# The desk bench at line rate: a Raspberry Pi Pico plays the grants, and a logic
# analyser sees the light. The real drivers talk to emulators. For hardware, give
# both their ports, check the pins, and change the backend: see docs/line-rate.md.
format: 1
name: desk-fast
backend: emulated       # sim, emulated or hardware
architecture: flexible  # routed, switched or flexible
receivers: 2
groups: 2               # a group is the ONUs that share a switch port
onus_per_group: 2       # those beyond the lasers below are virtual
line_rate: 1Gbps
guard: 1us              # it really lasts that long

devices:
  sequencer:            # also takes port: /dev/ttyACM0 or usb:SERIAL
    driver: prawndo
    marker: 7           # wired to the analyser's marker
  analyser:             # also takes port: tcp://HOST:5555
    driver: beaglelogic
    rate: 50MHz
    marker: 0
  onus:                 # for a gate that is open when low, write sequencer:0 active-low
    - {group: 0, gate: sequencer:0, laser: {driver: fixed}}
    - {group: 0, gate: sequencer:1, laser: {driver: fixed}}
    - {group: 1, gate: sequencer:2, laser: {driver: fixed}}
    - {group: 1, gate: sequencer:3, laser: {driver: fixed}}
  switch:
    driver: logic       # a 1x2 switch on each input, with one select line
    # The last two serve the switched architecture, where each ONU has an input.
    selects: [sequencer:4, sequencer:5, sequencer:8, sequencer:9]
  receivers:            # for a loss-of-signal pin, write analyser:1 active-low
    - detect: analyser:1
    - detect: analyser:2
  reference: sequencer:6
  # faults:             # for emulators only
  #   marker: {after: 2s, unplugged: true}

# A spare source on a short patch cord, whose ranging shows the delay of the electronics.
reference:
  fibre: 2m
  receiver: 0

safety:
  power: 6dBm           # what a laser is set to, if it can be set
  max_power: 10dBm      # the ceiling, also for 'ponbench device'
  # interlock: analyser:3 active-low  # must stay active, or the bench goes dark

# What the controller believes until a calibration is applied.
timing:
  switch_settle: 1us
  receiver: 200ns       # how long a receiver needs between bursts
  light_limit: 20ms

# The emulated plant's truth. The controller cannot read it.
model:
  rtt_min: 20us         # 2 to 5 km of fibre
  rtt_max: 50us
  switch_settle: 800ns
  laser_on: 20ns
  laser_off: 20ns
  receiver_reset: 200ns

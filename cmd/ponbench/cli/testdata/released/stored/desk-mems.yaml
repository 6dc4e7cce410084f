# The desk bench with slow switches: a 20 ms MEMS module on a serial port for each group.
# The real drivers talk to emulators. For hardware, give each instrument its port,
# check the pins and the timing, and change the backend: see docs/bench.md.
format: 1
name: desk-mems
backend: emulated       # sim, emulated or hardware
architecture: flexible  # splitter, routed or flexible
receivers: 2
groups: 2               # a group is the ONUs that share a switch port
onus_per_group: 2       # those beyond the lasers below are virtual
line_rate: 1Gbps
guard: 1us              # protocol time; in real time it is played in slow motion
# time_scale: auto      # wall seconds per protocol second

devices:
  onus:                 # a laser also takes port: /dev/ttyUSB0, usb:SERIAL or tcp://HOST:PORT
    - {group: 0, gate: gpiochip0:17, laser: {driver: itla}}
    - {group: 0, gate: gpiochip0:27, laser: {driver: itla}}
    - {group: 1, gate: gpiochip0:22, laser: {driver: itla}}
    - {group: 1, gate: gpiochip0:23, laser: {driver: itla}}
  switch:
    driver: dicon
    ports: [none, none] # one module for each group; none will do for an emulator
  receivers:            # for a loss-of-signal pin, write gpiochip0:20 active-low
    - detect: gpiochip0:20
    - detect: gpiochip0:21
  timestamper:
    driver: gpio        # the kernel stamps the edges of the detect pins
  reference: gpiochip0:16
  # faults:             # for emulators only
  #   laser1: {after: 2s, unplugged: true}

# A spare source on a short patch cord, whose ranging shows the delay of the electronics.
reference:
  fibre: 2m
  receiver: 0

safety:
  power: 6dBm           # what the lasers are set to
  max_power: 10dBm      # the ceiling, also for 'ponbench device'
  # interlock: gpiochip0:26 active-low  # must stay active, or the bench goes dark

# What the controller believes until a calibration is applied, in physical time.
timing:
  host_jitter: 500us    # a later action makes its burst late
  switch_settle: 30ms   # includes switch_command
  switch_command: 10ms  # to send a command and read it back
  laser_tuning: 25ms    # includes laser_command
  laser_command: 20ms   # an ITLA at 9600 baud needs about 200ms
  light_limit: 500ms

# The emulated plant's truth, in physical time. The controller cannot read it.
# The tuning time is SHORT, for quick runs: a real ITLA tunes in seconds.
model:
  rtt_min: 20us         # 2 to 5 km of fibre
  rtt_max: 50us
  switch_settle: 20ms
  laser_tuning: 2ms

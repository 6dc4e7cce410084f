# The smallest bench: three ordinary 1310 nm SFPs, a coupler and one receiver.
# A Raspberry Pi Pico gates each SFP by its TX_DISABLE pin, and a logic analyser
# sees the light. The real drivers talk to emulators. For hardware, give both
# their ports, check the pins, and change the backend: see docs/line-rate.md.
format: 1
name: sfp
backend: emulated       # sim, emulated or hardware
architecture: routed    # there is no switch
receivers: 1
groups: 1
onus_per_group: 3       # those beyond the lasers below are virtual
line_rate: 1Gbps
guard: 1us

devices:
  sequencer:            # also takes port: /dev/ttyACM0 or usb:SERIAL
    driver: prawndo
    marker: 7           # wired to the analyser's marker
  analyser:             # also takes port: tcp://HOST:5555
    driver: beaglelogic
    rate: 50MHz
    marker: 0
  onus:                 # TX_DISABLE is high for dark, so each gate is active-low
    - {gate: sequencer:0 active-low, laser: {driver: fixed, frequency: 1310nm, power: -3dBm}}
    - {gate: sequencer:1 active-low, laser: {driver: fixed, frequency: 1310nm, power: -3dBm}}
    - {gate: sequencer:2 active-low, laser: {driver: fixed, frequency: 1310nm, power: -3dBm}}
  receivers:            # a burst-mode receiver's signal-detect
    - detect: analyser:1

safety:
  max_power: 10dBm      # the ceiling for the powers stated above

# What the controller believes until a calibration is applied.
timing:
  receiver: 200ns       # how long the receiver needs between bursts
  light_limit: 20ms

# The emulated plant's truth. The controller cannot read it.
model:
  rtt_min: 20us         # 2 to 5 km of fibre
  rtt_max: 50us
  laser_on: 1ms         # the longest that the SFP specification allows
  laser_off: 10us

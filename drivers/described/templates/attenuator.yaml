# A description tells ponbench how to speak to an instrument. Replace the commands with those of your manual, and try:
#
#   ponbench device walk --description instrument.yaml --port /dev/ttyUSB0
#
# Put each command and reply in single quotes. In both, {dB} stands for the attenuation. Other forms are {dB:.1f} and
# {dB*100:04d}. In a reply, * stands for any text, and letter case does not count.
# `ponbench drivers` lists the shipped descriptions, and `ponbench drivers NAME` prints one.

kind: attenuator
about: ACME VA-1 attenuator
checked: Against nothing yet.

# A bench file can change these, with parameters: {slot: 2}.
parameters:
  slot: 1

link:
  baud: 9600
  request_end: lf # or cr, crlf, none, or any text
  timeout: 1s # for one reply
  # reply_end: '\r> '   # if a reply is not one line
  # acknowledge: 'OK'   # if every setting is answered
  # echo: true          # if the instrument repeats each request
  # prompt: '>'         # if it prints one

# Nothing is set until the instrument has given this reply.
identity: {ask: '*IDN?', reply: 'ACME,VA-1,*'}

# The query for the next error, and its reply when there is none. For errors that come as replies: {replies: 'ERR*'}.
errors: {ask: 'SYST:ERR?', none: '0,*'}

# How to know that a setting has been carried out. For a fixed wait: {delay: 2s}.
done: {ask: '*OPC?', until: '1', within: 30s}

# Sent whenever the instrument is opened.
setup: 'INP{slot}:WAV 1550NM'

# The setting is read back with ask, and sent again if it was not taken.
attenuation:
  set: 'INP{slot}:ATT {dB:.2f}'
  ask: 'INP{slot}:ATT?'
  reply: '{dB}'
  min: 0dB
  max: 60dB # or {ask: 'INP{slot}:ATT? MAX'}
  # tolerance: 0.05dB   # if it reads back a little more or less than it was sent

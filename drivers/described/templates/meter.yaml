# A description tells ponbench how to speak to an instrument. Replace the commands with those of your manual, and try:
#
#   ponbench device walk --description instrument.yaml --port /dev/ttyUSB0
#
# Put each command and reply in single quotes. In a reply, a unit in braces stands for the reading in that unit, such as
# {dBm}, {W} or {mW}. A * stands for any text, and letter case does not count.
# `ponbench drivers` lists the shipped descriptions, and `ponbench drivers NAME` prints one.

kind: meter
about: ACME PM-1 power meter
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
identity: {ask: '*IDN?', reply: 'ACME,PM-1,*'}

# The query for the next error, and its reply when there is none. For errors that come as replies: {replies: 'ERR*'}.
errors: {ask: 'SYST:ERR?', none: '0,*'}

# Sent whenever the instrument is opened. Select units here, since someone may have left it in others.
setup:
  - 'SENS{slot}:POW:WAV 1550NM'
  - 'SENS{slot}:POW:UNIT W'
  - {ask: 'SENS{slot}:POW:UNIT?', reply: 'W'}

power:
  ask: 'READ{slot}:POW?'
  reply: '{W}'
  timeout: 3s # allow for the averaging
  # dark: 'LO'   # if it has a word for too little light

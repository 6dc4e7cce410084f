# A description tells ponbench how to speak to an instrument. Replace the commands with those of your manual, and try:
#
#   ponbench device walk --description instrument.yaml --port /dev/ttyUSB0
#
# Put each command and reply in single quotes. In both, a unit in braces stands for a number in that unit, such as
# {nm}, {THz:.4f}, {mW} or {dBm*100}. In a reply, * stands for any text, and letter case does not count.
# `ponbench drivers` lists the shipped descriptions, and `ponbench drivers NAME` prints one.

kind: laser
about: ACME TL-1 tunable laser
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
identity: {ask: '*IDN?', reply: 'ACME,TL-1,*'}

# The query for the next error, and its reply when there is none. For errors that come as replies: {replies: 'ERR*'}.
errors: {ask: 'SYST:ERR?', none: '0,*'}

# How to know that a setting has been carried out. For a fixed wait: {delay: 2s}.
done: {ask: '*OPC?', until: '1', within: 30s}

# Sent whenever the instrument is opened. Select units here, since someone may have left it in others.
setup:
  - 'SOUR{slot}:POW:UNIT DBM'
  - {ask: 'SOUR{slot}:POW:UNIT?', reply: 'DBM'}

# A laser must be able to switch off, and to confirm that it has.
output:
  on: 'OUTP{slot} 1'
  off: 'OUTP{slot} 0'
  ask: 'OUTP{slot}?'
  is_on: ['1', 'ON']
  is_off: ['0', 'OFF']

# Each setting is read back with ask, and sent again if it was not taken.
wavelength:
  set: 'SOUR{slot}:WAV {nm:.4f}NM'
  ask: 'SOUR{slot}:WAV?'
  reply: '{m}'
  min: 1500nm # or {ask: 'SOUR{slot}:WAV? MIN'}
  max: 1630nm

power:
  set: 'SOUR{slot}:POW {dBm:.2f}'
  ask: 'SOUR{slot}:POW?'
  reply: '{dBm}'
  min: -10dBm
  max: 13dBm

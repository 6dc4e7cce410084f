kind: laser
about: Keysight 81950A tunable laser module in an 8163, 8164 or 8166 mainframe
checked: >
  Against the examples of the Keysight N77xx Programming Guide (edition 7), and single pages of the 816x guide.
  It has not run on an instrument.
parameters:
  slot: 1

identity: {ask: 'SLOT{slot}:IDN?', reply: '*, 81950A,*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}
done: {ask: '*OPC?', until: '1'}
# POW? answers in the selected unit, whatever suffix the setting had.
setup: ['SOUR{slot}:POW:UNIT 0', {ask: 'SOUR{slot}:POW:UNIT?', reply: '0'}]
unlock: {ask: 'LOCK?', reply: '0', otherwise: 'LOCK 0,{password}', hint: the laser stays locked; check the password}

output:
  on: 'SOUR{slot}:POW:STAT 1'
  off: 'SOUR{slot}:POW:STAT 0'
  ask: 'SOUR{slot}:POW:STAT?'
  is_on: '1'
  is_off: '0'
frequency:
  # In grid mode the laser refuses a frequency.
  set: ['SOUR{slot}:WAV:AUTO 1', 'SOUR{slot}:FREQ {THz:.4f}THZ']
  ask: 'SOUR{slot}:FREQ?'
  reply: '{Hz}'
  min: {ask: 'SOUR{slot}:FREQ? MIN'}
  max: {ask: 'SOUR{slot}:FREQ? MAX'}
power:
  set: 'SOUR{slot}:POW {dBm:.2f}DBM'
  ask: 'SOUR{slot}:POW?'
  reply: '{dBm}'
  # The reply is the actual output, not the set point. The tolerance and the time are guesses.
  only_when_on: true
  tolerance: 0.2dB
  read_back_within: 3s
  min: {ask: 'SOUR{slot}:POW? MIN'}
  max: {ask: 'SOUR{slot}:POW? MAX'}

kind: laser
about: Keysight and Agilent tunable laser modules in an 8163, 8164 or 8166 mainframe, other than the 81950A
checked: >
  Against single pages of the Agilent 816x Programming Guide (5th edition), and open drivers.
  It has not run on an instrument.
parameters:
  slot: 1 # the back slot of an 8164 is 0

identity: {ask: 'SLOT{slot}:IDN?', reply: ['Keysight*,81*', 'Agilent*,81*', 'HEWLETT-PACKARD, 81*']}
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
wavelength:
  set: 'SOUR{slot}:WAV {nm:.4f}NM'
  ask: 'SOUR{slot}:WAV?'
  reply: '{m}'
  min: {ask: 'SOUR{slot}:WAV? MIN'}
  max: {ask: 'SOUR{slot}:WAV? MAX'}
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

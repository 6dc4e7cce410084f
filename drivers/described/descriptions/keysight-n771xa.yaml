kind: laser
about: Keysight N7711A and N7714A tunable lasers
checked: Against the examples of the Keysight N77xx Programming Guide (edition 7). It has not run on an instrument.
parameters:
  slot: 1 # the laser, from 1 to 4 on an N7714A

identity: {ask: '*IDN?', reply: ['Keysight*,N771{char}A,*', 'Agilent*,N771{char}A,*']}
errors: {ask: 'SYST:ERR?', none: '0,*'}
done: {ask: 'SLOT{slot}:OPC?', until: '1'}
# POW? answers in the selected unit, whatever suffix the setting had.
setup: ['SOUR{slot}:POW:UNIT 0', {ask: 'SOUR{slot}:POW:UNIT?', reply: '0'}]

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
  min: {ask: 'SOUR{slot}:POW? MIN'}
  max: {ask: 'SOUR{slot}:POW? MAX'}

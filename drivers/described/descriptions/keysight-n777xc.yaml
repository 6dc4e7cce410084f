kind: laser
about: Keysight N7776C, N7778C and N7779C tunable lasers
checked: >
  Against the examples of the Keysight N77xx Programming Guide (edition 7), and open drivers for the N777xC.
  It has not run on an instrument.

identity: {ask: '*IDN?', reply: 'Keysight*,N777{char}C,*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}
done: {ask: '*OPC?', until: '1'}
# POW? answers in the selected unit, whatever suffix the setting had.
setup: ['SOUR0:POW:UNIT 0', {ask: 'SOUR0:POW:UNIT?', reply: '0'}]
# A locked laser refuses even to switch off.
unlock: {ask: 'LOCK?', reply: '0', otherwise: 'LOCK 0,{password}', hint: the laser stays locked; check the password}

output:
  on: 'SOUR0:POW:STAT 1'
  off: 'SOUR0:POW:STAT 0'
  ask: 'SOUR0:POW:STAT?'
  is_on: '1'
  is_off: '0'
wavelength:
  set: 'SOUR0:WAV {nm:.4f}NM'
  ask: 'SOUR0:WAV?'
  reply: '{m}'
  min: {ask: 'SOUR0:WAV? MIN'}
  max: {ask: 'SOUR0:WAV? MAX'}
power:
  set: 'SOUR0:POW {dBm:.2f}DBM'
  ask: 'SOUR0:POW?'
  reply: '{dBm}'
  min: {ask: 'SOUR0:POW? MIN'}
  max: {ask: 'SOUR0:POW? MAX'}

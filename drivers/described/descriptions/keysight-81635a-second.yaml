kind: meter
about: The second channel of a Keysight 81635A dual power sensor in an 8163, 8164 or 8166 mainframe
checked: >
  Against single pages of the Agilent 816x Programming Guide (5th edition), and open drivers.
  It has not run on an instrument.
parameters:
  slot: 1
  wavelength_nm: 1550
  averaging_s: 0.1

identity: {ask: 'SLOT{slot}:IDN?', reply: '*, 81635A,*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}
setup:
  - 'SENS{slot}:CHAN2:POW:UNIT 1'
  - {ask: 'SENS{slot}:CHAN2:POW:UNIT?', reply: '1'}
  - 'SENS{slot}:CHAN2:POW:WAV {wavelength_nm}NM'
  - 'SENS{slot}:POW:ATIM {averaging_s}S'
  - 'SENS{slot}:CHAN2:POW:RANG:AUTO 1'
  - 'SENS{slot}:CHAN2:POW:REF:STAT 0' # else readings are relative
  - 'INIT{slot}:CONT 0' # else READ repeats the last result

power:
  # Channel 1 owns the trigger and the averaging.
  before: {ask: 'READ{slot}:POW?', reply: '{number}', timeout: '{averaging_s + 2}s'}
  ask: 'FETC{slot}:CHAN2:POW?'
  reply: '{W}'

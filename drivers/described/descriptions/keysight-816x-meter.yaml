kind: meter
about: Keysight and Agilent 8163x and 8153x power sensors in an 8163, 8164 or 8166 mainframe
checked: >
  Against single pages of the Agilent 816x Programming Guide (5th edition), and open drivers.
  It has not run on an instrument.
parameters:
  slot: 1
  wavelength_nm: 1550
  averaging_s: 0.1

identity: {ask: 'SLOT{slot}:IDN?', reply: ['*, 8163*', '*, 8153*']}
errors: {ask: 'SYST:ERR?', none: '0,*'}
setup:
  - 'SENS{slot}:POW:UNIT 1'
  - {ask: 'SENS{slot}:POW:UNIT?', reply: '1'}
  - 'SENS{slot}:POW:WAV {wavelength_nm}NM'
  - 'SENS{slot}:POW:ATIM {averaging_s}S'
  - 'SENS{slot}:POW:RANG:AUTO 1'
  - 'SENS{slot}:POW:REF:STAT 0' # else readings are relative
  - 'INIT{slot}:CONT 0' # else READ repeats the last result

power:
  ask: 'READ{slot}:POW?'
  reply: '{W}'
  timeout: '{averaging_s + 2}s'

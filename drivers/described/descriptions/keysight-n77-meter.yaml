kind: meter
about: Keysight N774x power meters
checked: >
  Against the examples of the Keysight N77xx Programming Guide (edition 7), and open drivers.
  It has not run on an instrument.
parameters:
  slot: 1
  wavelength_nm: 1550
  averaging_s: 0.1

identity: {ask: '*IDN?', reply: '*,N774*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}
setup:
  # Some meters are reported to answer in watts whatever their unit, so watts it is.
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

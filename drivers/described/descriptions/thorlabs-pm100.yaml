kind: meter
about: Thorlabs PM100D and PM101 power meters
checked: Against the Thorlabs PM101x programmer's reference, and open drivers. It has not run on an instrument.
parameters:
  wavelength_nm: 1550
  averages: 100 # about 3 ms each

link: {baud: 115200}
identity: {ask: '*IDN?', reply: 'Thorlabs,PM10*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}
setup:
  - 'SENS:POW:UNIT W'
  - {ask: 'SENS:POW:UNIT?', reply: W}
  - 'SENS:POW:RANG:AUTO 1'
  - 'SENS:AVER:COUN {averages}'
  - 'SENS:CORR:WAV {wavelength_nm}'

power:
  ask: 'MEAS:POW?'
  reply: '{W}'
  timeout: '{averages * 3 + 2000}ms'

kind: laser
about: EXFO and Yenista T100S-HP tunable laser, on RS-232 only
checked: >
  Against single pages of the EXFO T100S-HP Programming Guide, and open drivers. It has not run on an instrument.

link:
  baud: 9600
  request_end: cr
  reply_end: '\r> '
  acknowledge: OK # every request is answered, once it has been carried out
identity: {ask: '*IDN?', reply: '*,T100S-HP,*'}
errors: {replies: [COMMAND ERROR, VALUE ERROR]}
setup: DBM

output:
  on: {send: ENABLE, timeout: 15s}
  off: DISABLE
  # There is no query for the output, but the power is not told while it is off.
  ask: 'P?'
  is_on: ['P={number}', '{number}']
  is_off: DISABLED
wavelength:
  set: {send: 'L={nm:.3f}', timeout: 15s}
  ask: 'L?'
  reply: ['L={nm}', '{nm}']
  min: {ask: 'L? MIN'}
  max: {ask: 'L? MAX'}
power:
  set: {send: 'P={dBm:.2f}', timeout: 15s}
  ask: 'P?'
  reply: ['P={dBm}', '{dBm}']
  only_when_on: true
  # The tolerance and the time are guesses.
  tolerance: 0.1dB
  read_back_within: 3s

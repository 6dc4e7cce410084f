kind: laser
about: Santec TSL-550 in its two-letter commands, with a diode, a shutter, and one status word for all

link: {request_end: cr}
identity: {ask: '*IDN?', reply: 'SANTEC,TSL-550,*'}
done: {ask: SU, until: '*0'}

# These commands may or may not be answered, so whatever comes during the delay is dropped.
output:
  on: [{send: LO, delay: 100ms}, {send: SO, delay: 100ms}]
  off: [{send: LF, delay: 100ms}, {send: SC, delay: 100ms}]
  ask: SU
  is_on: '-{char}{char}{char}{char}{char}{char}'
  is_off: '0{char}{char}{char}{char}{char}'
frequency:
  set: {send: 'FQ{THz:.4f}', reply: '{number}'}
  ask: FQ
  reply: '{THz}'
  min: 1500nm
  max: 1630nm
power:
  set: {send: 'OP{dBm:.2f}', reply: '{number}'}
  ask: OP
  reply: '{dBm}'
  min: -17dBm
  max: 13dBm

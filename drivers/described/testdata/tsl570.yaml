kind: laser
about: Santec TSL-570 in SCPI

link: {request_end: cr, timeout: 500ms}
identity: {ask: '*IDN?', reply: 'SANTEC,TSL-570,*'}
errors: {ask: ':SYST:ERR?', none: '0,*'}
done: {ask: '*OPC?', until: '1'}
setup: [':POW:UNIT 0', {ask: ':POW:UNIT?', reply: '0'}]

output: {on: ':POW:STAT 1', off: ':POW:STAT 0', ask: ':POW:STAT?', is_on: '1', is_off: '0'}
frequency: {set: ':WAV:FREQ {Hz}', ask: ':WAV:FREQ?', reply: '{Hz}', min: 1500nm, max: 1630nm}
power: {set: ':POW {dBm}', ask: ':POW?', reply: '{dBm}', min: -15dBm, max: 13dBm}

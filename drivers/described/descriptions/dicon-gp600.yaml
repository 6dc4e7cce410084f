kind: switch
about: DiCon GP600 matrix switch
checked: >
  Against an open driver that cites the manual and uses TCP port 10001. The baud rate and the terminator are not
  confirmed. It has not run on an instrument.
parameters:
  module: X1

identity: {ask: '*IDN?', reply: '*, GP600,*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}

size: {ask: '{module} DIM?', reply: '{inputs},{outputs}'}
path:
  set: '{module} CH {input} {output}'
  disconnect: '{module} CH {input} 0'
  ask: '{module} CH {input}?'
  reply: '{input},{output}'
  none: '{input}, 0'

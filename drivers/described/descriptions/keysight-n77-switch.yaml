kind: switch
about: Keysight N773xA switches
checked: >
  Against the examples of the Keysight N77xx Programming Guide (edition 7), and an open driver.
  It has not run on an instrument.
parameters:
  slot: 1
  channel: 1

identity: {ask: '*IDN?', reply: '*,N773{char}A,*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}
done: {ask: '*OPC?', until: '1'}

# The reply gives the ranges of the left and the right ports, such as A,B;1,2.
size: {ask: 'ROUT{slot}:CONF?', reply: '*{inputs:A|B};*,{outputs}'}
path:
  set: 'ROUT{slot}:CHAN{channel} {input:A|B},{output}'
  ask: 'ROUT{slot}:CHAN{channel}?'
  # A 2x2 gives both its paths, such as A,2;B,1.
  reply: '*{input:A|B},{output}*'

kind: switch
about: Thorlabs OSW12 and OSW22 switches, as a 1x2 (output 0 is bar, and output 1 is cross)
checked: Against two independent open drivers. It has not run on an instrument.

link: {baud: 115200}
# The reply is the name and the firmware, in a form that is not known.
identity: {ask: 'I?', reply: '*{char}*'}

outputs: 2
path:
  set: 'S {output}'
  ask: 'S?'
  reply: '{output}'
  read_back_within: 3s

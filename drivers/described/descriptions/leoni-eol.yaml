kind: switch
about: Leoni eol 1xN switches, and the 2x2 as a 1x2
checked: >
  Against the Leoni eol 1x2 manual (revision 07a), which does not say how replies end.
  It has not run on an instrument.
parameters:
  channels: 2

link: {baud: 57600, request_end: crlf}
# The reply is the version, in a form that is not known.
identity: {ask: 'firmware?', reply: '*{char}*'}

outputs: '{channels}'
path:
  set: 'ch{output}'
  ask: 'ch?'
  reply: '{output}'

kind: switch
about: Agiltron FF series 1xN switches on their serial driver board (not NanoSpeed)
checked: Against one open driver. It has not run on an instrument.
parameters:
  channels: 4

# Requests and replies are frames of four bytes.
link: {baud: 9600, request_end: none, reply_bytes: 4}
identity: none

outputs: '{channels}'
path:
  set: {send: '\x01\x12\x00{output:c}', reply: '\x01\x12\x00{output:c}'}
  ask: '\x01\x11\x00\x00'
  reply: '*{output:c}'

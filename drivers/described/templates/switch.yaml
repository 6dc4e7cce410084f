# A description tells ponbench how to speak to an instrument. Replace the commands with those of your manual, and try:
#
#   ponbench device walk --description instrument.yaml --port /dev/ttyUSB0
#
# Put each command and reply in single quotes. In both, {input} and {output} stand for ports, counted from 1. Other
# forms are {output-1}, {output:02d} and {output:BAR|CROSS}. In a reply, * stands for any text, and case does not count.
# `ponbench drivers` lists the shipped descriptions, and `ponbench drivers NAME` prints one.

kind: switch
about: ACME SW-2x8 switch
checked: Against nothing yet.

# A bench file can change these, with parameters: {slot: 2}.
parameters:
  slot: 1

link:
  baud: 9600
  request_end: lf # or cr, crlf, none, or any text
  timeout: 1s # for one reply
  # reply_end: '\r> '   # if a reply is not one line
  # acknowledge: 'OK'   # if every setting is answered
  # echo: true          # if the instrument repeats each request
  # prompt: '>'         # if it prints one

# Nothing is set until the instrument has given this reply.
identity: {ask: '*IDN?', reply: 'ACME,SW-2x8,*'}

# The query for the next error, and its reply when there is none. For errors that come as replies: {replies: 'ERR*'}.
errors: {ask: 'SYST:ERR?', none: '0,*'}

# How to know that a setting has been carried out. For a fixed wait: {delay: 2s}.
done: {ask: '*OPC?', until: '1', within: 30s}

inputs: 2
outputs: 8 # or ask for both: size: {ask: 'DIM?', reply: '{inputs},{outputs}'}

# Each path is read back with ask, and sent again if it was not taken.
path:
  set: 'ROUT{slot} {input},{output}'
  ask: 'ROUT{slot}? {input}'
  reply: '{output}'
  # Leave these two out if an input always leads somewhere.
  disconnect: 'ROUT{slot} {input},0'
  none: '0'

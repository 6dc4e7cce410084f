kind: switch
about: Polatis matrix, whose outputs are numbered after its inputs
parameters: {size: 16}

identity: {ask: '*IDN?', reply: '*-{size}x{size}-*'}
inputs: 2
outputs: '{size}'
path:
  set: ':oxc:swit:conn:add (@{input}),(@{output + size})'
  disconnect: ':oxc:swit:conn:sub (@{input}),(@)'
  done: {ask: '*OPC?', until: '1'}
  ask: ':oxc:swit:conn:port? {input}'
  reply: '"{output + size}"'
  none: '""'

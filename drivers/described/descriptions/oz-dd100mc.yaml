kind: attenuator
about: OZ Optics DD-100-MC motor-driven attenuator
checked: Against two open drivers, as no manual was available. It has not run on an instrument.

# A reply is several lines, which may begin with an echo. Each pattern picks its line out of them.
link:
  baud: 9600
  request_end: cr
  reply_end: 'Done'
  acknowledge: '*'
# There is no identity query. CD lists the configuration, in a form that is not known.
identity: {ask: CD, reply: '*{char}*'}
errors: {replies: '*Error-{number}*'}
# After power-up the attenuation is unknown until the motor has been homed.
setup: {ask: 'A?', reply: '*Atten:{number}*', otherwise: {send: H, timeout: 30s}}

attenuation:
  set: {send: 'A{dB:.2f}', reply: '*Pos:{number}*', timeout: 5s}
  ask: 'A?'
  reply: '*Atten:{dB}*'
  # The motor moves in steps, and Done is not known to wait for it. Both figures are guesses.
  tolerance: 0.05dB
  read_back_within: 5s

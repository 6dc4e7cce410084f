kind: laser
about: An invented laser with frames, a login, channel numbers, and one reply that holds every value and a status word

link: {request_end: ';', reply_end: ';', echo: true, acknowledge: ACK}
login: {send: 'USER lab {password}', reply: 'WELCOME*'}
identity: {ask: WHO, reply: 'FRAMED *'}
errors: {replies: 'NAK*'}
done: {ask: ALL, until: '*S={bits 0 1 clear:04X}', within: 5s}

output:
  on: 'SET EN=ON'
  off: 'SET EN=OFF'
  ask: ALL
  is_on: '*S={bit 7 set:04X}'
  is_off: '*S={bit 7 clear:04X}'
frequency:
  set: 'SET CH={(GHz - 191300) / 50 + 1:03d}'
  ask: ALL
  reply: 'CH={(GHz - 191300) / 50 + 1:03d},*'
  min: 191.3THz
  max: 196.1THz
power:
  set: 'SET P={dBm * 100:+05d}'
  ask: ALL
  reply: '*,P={dBm * 100},*'
  min: -5dBm
  max: 12dBm

kind: laser
about: An invented laser that takes milliwatts, needs fixed waits, and answers with three lines and a prompt

link: {request_end: crlf, reply_lines: 3, prompt: 'LD>', pause: 10ms, ignore: '#*'}
identity: {ask: ver, reply: 'LD-9 *', reply_lines: 1}
done: {delay: 2500ms}

output: {on: start, off: stop, ask: show, is_on: 'state: running', is_off: 'state: idle', done: none}
wavelength: {set: 'wl {pm:d}', ask: show, reply: 'wavelength: {nm:.3f} nm', min: 1520nm, max: 1570nm}
power: {set: 'pw {mW:.3f}', ask: show, reply: 'power: {mW} mW', min: -10dBm, max: 12dBm, done: none}

kind: switch
about: DiCon MEMS 1xN module, with its echo and its prompt

link: {request_end: cr, echo: true, prompt: '>'}
identity: {ask: 'ID?', reply: 'DiCon*'}
size: {ask: 'CF?', reply: '1,{outputs}'}
path: {set: 'I1 {output}', disconnect: PK, ask: 'I1?', reply: '{output}', none: '0'}

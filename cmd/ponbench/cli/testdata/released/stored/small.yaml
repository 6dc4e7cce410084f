name: small
receivers: 2
groups: 2
onus_per_group: 2
duration: 1ms
window: 250us

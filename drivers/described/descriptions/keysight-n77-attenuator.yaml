kind: attenuator
about: Keysight N775xA and N776xA attenuators
checked: Against the examples of the Keysight N77xx Programming Guide (edition 7). It has not run on an instrument.
parameters:
  slot: 1 # each attenuator takes two slots, so the four of an N7764A are 1, 3, 5 and 7
  wavelength_nm: 1550

identity: {ask: '*IDN?', reply: ['*,N775{char}A,*', '*,N776{char}A,*']}
errors: {ask: 'SYST:ERR?', none: '0,*'}
setup:
  - 'INP{slot}:WAV {wavelength_nm}NM'
  # With levelling on, the filter moves by itself.
  - 'OUTP{slot}:POW:CONTR 0'
  - {ask: 'OUTP{slot}:POW:CONTR?', reply: '0'}

# The value includes the instrument's own offset, INP:OFFS, which is left as it is.
attenuation:
  set:
    - 'INP{slot}:ATT {dB:.2f}DB'
    # The shutter opens only once the filter is in place.
    - {ask: 'SLOT{slot}:OPC?', until: '1'}
    - 'OUTP{slot}:STAT 1'
    - {ask: 'SLOT{slot}:OPC?', until: '1'}
    - {ask: 'OUTP{slot}:STAT?', reply: '1', hint: the shutter stays shut}
  ask: 'INP{slot}:ATT?'
  reply: '{dB}'
  min: {ask: 'INP{slot}:ATT? MIN'}
  max: {ask: 'INP{slot}:ATT? MAX'}

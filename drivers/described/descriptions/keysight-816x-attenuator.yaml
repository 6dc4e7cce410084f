kind: attenuator
about: Keysight and Agilent 8157x attenuator modules in an 8163, 8164 or 8166 mainframe
checked: >
  Against single pages of the Agilent 816x Programming Guide (5th edition). The shutter's polarity is taken from the
  N77xx guide. It has not run on an instrument.
parameters:
  slot: 1
  wavelength_nm: 1550

identity: {ask: 'SLOT{slot}:IDN?', reply: '*, 8157{char}A,*'}
errors: {ask: 'SYST:ERR?', none: '0,*'}
# Levelling is left alone, because not every module has it. Where it is on, switch it off at the panel.
setup: 'INP{slot}:WAV {wavelength_nm}NM'

# The value includes the instrument's own offset, INP:OFFS, which is left as it is.
attenuation:
  set:
    - 'INP{slot}:ATT {dB:.2f}DB'
    # The shutter opens only once the filter is in place.
    - {ask: '*OPC?', until: '1'}
    - 'OUTP{slot}:STAT 1'
    - {ask: '*OPC?', until: '1'}
    - {ask: 'OUTP{slot}:STAT?', reply: '1', hint: the shutter stays shut}
  ask: 'INP{slot}:ATT?'
  reply: '{dB}'
  min: {ask: 'INP{slot}:ATT? MIN'}
  max: {ask: 'INP{slot}:ATT? MAX'}

package rig

// Dark reports whether the plant behind an emulated rig has every laser off and every gate closed.
func (r *Rig) Dark() bool { return r.buses.(*emulation).plant.Dark() }

// GlitchInterlock opens and closes an emulated rig's interlock, faster than Linux reads an edge's direction.
func (r *Rig) GlitchInterlock() { r.buses.(*emulation).interlock.glitched.Store(true) }

// GatesClosed reports whether the sequencer of an emulated rig holds every gate closed.
func (r *Rig) GatesClosed() bool { return r.buses.(*emulation).wires.GatesClosed() }

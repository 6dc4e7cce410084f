package rig

// Dark reports whether the plant behind an emulated rig has every laser off and every gate closed.
// At line rate it asks only after the gates, which are all that darkens a fixed transmitter.
func (r *Rig) Dark() bool {
	e := r.buses.(*emulation)
	if e.wires != nil {
		return e.wires.GatesClosed()
	}
	return e.plant.Dark()
}

// GlitchInterlock opens and closes an emulated rig's interlock, faster than Linux reads an edge's direction.
func (r *Rig) GlitchInterlock() { r.buses.(*emulation).interlock.glitched.Store(true) }

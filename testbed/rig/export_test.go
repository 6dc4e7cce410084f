package rig

// Dark reports whether the plant behind an emulated rig has every laser off and every gate closed.
func (r *Rig) Dark() bool { return r.buses.(*emulation).plant.Dark() }

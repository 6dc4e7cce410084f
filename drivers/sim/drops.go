package sim

import "math/rand/v2"

// dropStream sets the drops' random numbers apart from the jitter's, so that neither changes the other.
const dropStream = 0xd509

// A dropper decides which bursts give no light.
type dropper struct {
	random *rand.Rand
	// chance is that of a run beginning at a burst. It is zero until the faults begin.
	chance float64
	// length is that of a run, and left what remains of the present one.
	length, left int
}

// begin starts dropping bursts.
func (d *dropper) begin(f *Faults) {
	d.length = max(f.DropRun, 1)
	// Between two runs, (1-chance)/chance bursts pass on average. This makes the runs the share asked for.
	d.chance = f.Drop / (f.Drop + float64(d.length)*(1-f.Drop))
}

// drops reports whether the next burst is dropped.
func (d *dropper) drops() bool {
	if d.left == 0 && d.chance > 0 && d.random.Float64() < d.chance {
		d.left = d.length
	}
	if d.left == 0 {
		return false
	}
	d.left--
	return true
}

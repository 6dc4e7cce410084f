package line

import (
	"math/bits"

	"github.com/ponbench/ponbench/drivers"
)

// Group is up to 64 lines of any kind that change together.
type Group []drivers.Line

// Set gives each line i whose bit is set in mask the state of bit i in on.
// Outputs of one Chain change at the same instant, in one transfer; other
// lines change one by one. It stops at the first error.
func (g Group) Set(mask, on uint64) error {
	for mask != 0 {
		var err error
		i := bits.TrailingZeros64(mask)
		done := uint64(1) << i
		if o, ok := g[i].(*output); ok {
			done, err = g.setChain(o.chain, mask, on)
		} else {
			err = g[i].Set(on&done != 0)
		}
		if err != nil {
			return err
		}
		mask &^= done
	}
	return nil
}

// setChain sets those lines of mask that are on c, and returns which they are.
func (g Group) setChain(c *Chain, mask, on uint64) (done uint64, err error) {
	c.lock.Lock()
	defer c.lock.Unlock()
	done = g.stage(c, mask, on)
	err = c.send()
	if err != nil {
		g.stage(c, mask, 0)
	}
	return done, err
}

func (g Group) stage(c *Chain, mask, on uint64) (staged uint64) {
	for i, line := range g {
		if o, ok := line.(*output); ok && o.chain == c && mask>>i&1 != 0 {
			o.stage(on>>i&1 != 0)
			staged |= 1 << i
		}
	}
	return staged
}

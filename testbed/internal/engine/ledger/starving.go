package ledger

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/record"
)

const (
	// An ONU starves if the share of its packets that got through is under a
	// tenth of the best ONU's share. Overload alone lowers all shares alike.
	starvingRatio = 0.1
	// leastOffered is how many packets an ONU must have offered for its share to mean something.
	leastOffered = 10
	// mostNamed is how many starving ONUs the note names.
	mostNamed = 8
)

// starvingNote names the ONUs that starve, by each one's packets, or is empty.
func starvingNote(onus []record.Balance) string {
	shares := map[int]float64{}
	var best float64
	for onu, packets := range onus {
		if packets.Offered >= leastOffered {
			shares[onu] = float64(packets.Delivered) / float64(packets.Offered)
			best = max(best, shares[onu])
		}
	}
	var starving []string
	for onu := range onus {
		if share, ok := shares[onu]; ok && share < starvingRatio*best {
			starving = append(starving, strconv.Itoa(onu))
		}
	}
	const meaning = "under a tenth as much of its traffic through as the best-served ONU"
	switch {
	case len(starving) == 0:
		return ""
	case len(starving) == 1:
		return fmt.Sprintf("ONU %s starves: it got %s", starving[0], meaning)
	case len(starving) > mostNamed:
		starving = append(starving[:mostNamed], fmt.Sprintf("and %d more", len(starving)-mostNamed))
	}
	return fmt.Sprintf("ONUs %s starve: each got %s", strings.Join(starving, ", "), meaning)
}

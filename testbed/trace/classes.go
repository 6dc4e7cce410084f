package trace

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// The highest marks that a packet can carry.
const (
	MaxDSCP         = 63
	MaxVLANPriority = 7
)

// Class says which packets belong to a traffic class.
type Class struct {
	// Name is what a table's class column calls it, in any letter case.
	Name               string
	DSCP, VLANPriority []int
}

// A Classifier gives a packet the class that its row names, or else the class
// of its DSCP, or else that of its VLAN priority, or else the last.
type Classifier struct {
	names              []string
	ofDSCP, ofPriority map[int64]int
}

// NewClassifier takes the classes, the most urgent first. With none it returns nil.
func NewClassifier(classes []Class) *Classifier {
	if len(classes) == 0 {
		return nil
	}
	c := &Classifier{ofDSCP: map[int64]int{}, ofPriority: map[int64]int{}}
	for i, class := range classes {
		c.names = append(c.names, class.Name)
		for _, dscp := range class.DSCP {
			c.ofDSCP[int64(dscp)] = i
		}
		for _, priority := range class.VLANPriority {
			c.ofPriority[int64(priority)] = i
		}
	}
	return c
}

// marks is what a record says of its class. Each may be absent.
type marks struct{ class, dscp, priority int64 }

// classOf also reports whether a mark chose the class.
func (c *Classifier) classOf(m marks) (class int, marked bool) {
	if m.class != absent {
		return int(m.class), true
	}
	if class, ok := c.ofDSCP[m.dscp]; ok {
		return class, true
	}
	if class, ok := c.ofPriority[m.priority]; ok {
		return class, true
	}
	return len(c.names) - 1, false
}

func (c *Classifier) notes(unmarked int64) (notes input.Notes) {
	if c != nil && len(c.names) > 1 && unmarked > 0 {
		notes.Add("put %s in the last class, %s, for lack of a class column, or of a dscp or vlan_priority "+
			"that a class lists", input.Count(unmarked, "packet"), c.names[len(c.names)-1])
	}
	return notes
}

// markColumns holds the indexes of a table's columns that give a packet's class, or absent.
type markColumns struct {
	classifier            *Classifier
	class, dscp, priority int
}

func findMarkColumns(t *table.Table, o Options, classifier *Classifier) (c markColumns, err error) {
	find := func(names ...string) int {
		i, _ := t.Columns.Find(names) // of two alike, the first will do
		return i
	}
	c = markColumns{
		classifier: classifier,
		class:      find("class", "traffic class", "class id", "class name"),
		dscp:       find("dscp", "ip dscp", "ip dsfield dscp", "ipv6 tclass dscp"),
		priority:   find("vlan priority", "pcp", "vlan pcp"),
	}
	if o.ClassColumn != "" {
		c.class, err = findColumn(t, "class", o.ClassColumn, nil)
	}
	return c, err
}

func (c *markColumns) read(t *table.Table, row table.Row) (m marks, err error) {
	m.class, err = c.readClass(t, row.Cell(c.class))
	if err != nil {
		return m, t.CellError("class", row.Cell(c.class), err)
	}
	m.dscp, err = readMark(row.Cell(c.dscp), MaxDSCP)
	if err != nil {
		return m, t.CellError("DSCP", row.Cell(c.dscp), err)
	}
	m.priority, err = readMark(row.Cell(c.priority), MaxVLANPriority)
	if err != nil {
		return m, t.CellError("VLAN priority", row.Cell(c.priority), err)
	}
	return m, nil
}

func (c *markColumns) readClass(t *table.Table, cell []byte) (int64, error) {
	if len(cell) == 0 {
		return absent, nil
	}
	names := c.classifier.names
	for i, name := range names {
		if bytes.EqualFold(cell, []byte(name)) {
			return int64(i), nil
		}
	}
	number, err := t.Whole(cell)
	if err != nil || number >= int64(len(names)) {
		return absent, fmt.Errorf("is neither one of %s nor a number from 0 to %d",
			strings.Join(names, ", "), len(names)-1)
	}
	return number, nil
}

// readMark takes the outer mark of nested headers, which read like "46,0". A
// column with gaps may have been saved as decimals, like "46.0".
func readMark(cell []byte, most uint64) (int64, error) {
	if len(cell) == 0 {
		return absent, nil
	}
	outer, _, _ := strings.Cut(string(cell), ",")
	digits := strings.TrimSuffix(outer, ".0")
	base := 10
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		digits = hex
		base = 16
	}
	mark, err := strconv.ParseUint(digits, base, 8)
	if err != nil || mark > most {
		return absent, fmt.Errorf("is not a number from 0 to %d", most)
	}
	return int64(mark), nil
}

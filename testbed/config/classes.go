package config

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/trace"
)

// Class is a kind of traffic that has its own queue in each ONU. What it leaves
// out, or at zero, is the experiment's.
type Class struct {
	// Name defaults to class0, class1 and so on.
	Name string `yaml:"name" json:"name,omitempty" config:"name"`
	// Share is its part of the load. Classes without one divide what the others
	// leave of 1. If every class has one, they count as proportions.
	Share      *float64      `yaml:"share" json:"share,omitempty"`
	Traffic    Traffic       `yaml:"traffic" json:"traffic,omitempty"`
	PacketSize drivers.Bytes `yaml:"packet_size" json:"packet_size,omitempty"`
	PacketMix  []PacketShare `yaml:"packet_mix" json:"packet_mix,omitempty"`
	Buffer     drivers.Bytes `yaml:"buffer" json:"buffer,omitempty"`
	// DelayBudget, if not zero, is the delay beyond which a packet counts as a miss.
	DelayBudget drivers.Time `yaml:"delay_budget" json:"delay_budget,omitempty"`
	// DSCP and VLANPriority list the marks that put a trace's packet in this class.
	DSCP         []int `yaml:"dscp" json:"dscp,omitempty"`
	VLANPriority []int `yaml:"vlan_priority" json:"vlan_priority,omitempty"`
}

// ResolvedClasses returns the classes of a valid configuration with nothing left
// out: the shares add up to 1, and PacketMix stands for PacketSize too. With no
// Classes, there is one that holds all the traffic.
func (c *Config) ResolvedClasses() []Class {
	classes := slices.Clone(c.Classes)
	if len(classes) == 0 {
		classes = []Class{{}}
	}
	given, missing := c.givenShares()
	for i := range classes {
		class := &classes[i]
		switch {
		case class.Share == nil:
			class.Share = new((1 - given) / float64(max(missing, 1)))
		case missing == 0:
			class.Share = new(*class.Share / given)
		}
		class.Name = c.className(i)
		class.Traffic = cmp.Or(class.Traffic, c.Traffic)
		class.Buffer = cmp.Or(class.Buffer, c.Buffer)
		if len(class.PacketMix) == 0 && class.PacketSize == 0 {
			class.PacketMix = c.PacketMix
		}
		if len(class.PacketMix) == 0 {
			class.PacketMix = []PacketShare{{Size: cmp.Or(class.PacketSize, c.PacketSize), Share: 1}}
		}
		class.PacketSize = 0
	}
	return classes
}

// givenShares returns the sum of the classes' shares, and how many have none.
func (c *Config) givenShares() (sum float64, missing int) {
	for _, class := range c.Classes {
		if class.Share == nil {
			missing++
		} else {
			sum += *class.Share
		}
	}
	return sum, missing
}

func (c *Config) className(i int) string {
	if i < len(c.Classes) && c.Classes[i].Name != "" {
		return c.Classes[i].Name
	}
	return fmt.Sprintf("class%d", i)
}

// TotalBuffer returns what the queues of one ONU hold together.
func (c *Config) TotalBuffer() (sum drivers.Bytes) {
	for _, class := range c.Classes {
		sum += cmp.Or(class.Buffer, c.Buffer)
	}
	return cmp.Or(sum, c.Buffer)
}

// TraceNetwork returns what the trace is played on.
func (c *Config) TraceNetwork() trace.Network {
	var classes []trace.Class
	for i, class := range c.Classes {
		classes = append(classes, trace.Class{Name: c.className(i), DSCP: class.DSCP, VLANPriority: class.VLANPriority})
	}
	return trace.Network{ONUs: c.ONUs(), Capacity: c.Capacity(), Classifier: trace.NewClassifier(classes)}
}

// classNamePattern keeps a name fit for a column's title, and apart from a class's number.
var classNamePattern = regexp.MustCompile(`^\pL[\pL\d_-]*$`)

const longestClassName = 32

func (c *Config) checkClasses() error {
	if len(c.Classes) > scheduler.MaxClasses {
		return c.Errorf("classes", "lists %d, and the most is %d", len(c.Classes), scheduler.MaxClasses)
	}
	if len(c.Classes) == 0 && c.Trace.ClassColumn != "" {
		return c.Errorf("trace.class_column", "has no effect without classes: list them, or leave this out")
	}
	for i := range c.Classes {
		if err := cmp.Or(c.checkClassTraffic(i), c.checkClassIdentity(i)); err != nil {
			return err
		}
	}
	given, missing := c.givenShares()
	switch {
	case missing > 0 && given > 1:
		return c.Errorf("classes", "the shares add up to %.4g, which leaves nothing for a class without one: "+
			"give every class a share, or fractions such as 0.1", given)
	case missing == 0 && given == 0 && len(c.Classes) > 0:
		return c.Errorf("classes", "one share at least must be positive")
	}
	return nil
}

func classKey(class int, name string) string { return fmt.Sprintf("classes.%d.%s", class, name) }

func (c *Config) checkClassTraffic(i int) error {
	class := &c.Classes[i]
	if class.PacketSize != 0 && len(class.PacketMix) > 0 {
		return c.Errorf(classKey(i, "packet_size"), "has no effect while the class has a packet_mix: keep one")
	}
	return cmp.Or(
		within(c, classKey(i, "share"), *cmp.Or(class.Share, new(0.0)), 0, 1e9),
		oneOf(c, classKey(i, "traffic"), cmp.Or(class.Traffic, c.Traffic), Pareto, Poisson, Constant),
		within(c, classKey(i, "packet_size"), class.PacketSize, 0, maxPacket),
		c.checkMix(classKey(i, "packet_mix"), class.PacketMix),
		within(c, classKey(i, "buffer"), class.Buffer, 0, maxBuffer),
		within(c, classKey(i, "delay_budget"), class.DelayBudget, 0, maxWait),
	)
}

// checkClassIdentity makes sure that a name or a mark leads to one class.
func (c *Config) checkClassIdentity(i int) error {
	name := c.className(i)
	if !classNamePattern.MatchString(name) || utf8.RuneCountInString(name) > longestClassName {
		return c.Errorf(classKey(i, "name"), "%q must be a letter, and then up to 31 letters, digits, _ or -", name)
	}
	for earlier := range i {
		if c.className(earlier) == name {
			return c.Errorf(classKey(i, "name"), "two classes are named %s", name)
		}
	}
	return cmp.Or(
		c.checkMarks(i, "dscp", trace.MaxDSCP, func(k *Class) []int { return k.DSCP }),
		c.checkMarks(i, "vlan_priority", trace.MaxVLANPriority, func(k *Class) []int { return k.VLANPriority }),
	)
}

func (c *Config) checkMarks(i int, name string, most int, marksOf func(*Class) []int) error {
	for _, mark := range marksOf(&c.Classes[i]) {
		if err := within(c, classKey(i, name), mark, 0, most); err != nil {
			return err
		}
		for earlier := range i {
			if slices.Contains(marksOf(&c.Classes[earlier]), mark) {
				return c.Errorf(classKey(i, name), "%d already belongs to %s", mark, c.className(earlier))
			}
		}
	}
	return nil
}

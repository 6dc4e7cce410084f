package described

import (
	"embed"
	"errors"
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

//go:embed descriptions/*.yaml templates/*.yaml
var shipped embed.FS

// Template returns a commented description of an invented instrument, to start from.
func Template(kind Kind) (text []byte, ok bool) {
	text, err := shipped.ReadFile("templates/" + string(kind) + ".yaml")
	return text, err == nil
}

// Shipped returns the text of a description that comes with the program.
func Shipped(name string) (text []byte, ok bool) {
	text, err := shipped.ReadFile("descriptions/" + strings.ToLower(name) + ".yaml")
	return text, err == nil
}

// Load parses a file that has been read, or the shipped description of a bare name.
func Load(file drivers.File, parameters map[string]string) (*Description, error) {
	if file.Text != "" {
		return Parse(file.Name, []byte(file.Text), parameters)
	}
	if text, ok := Shipped(file.Name); ok {
		return Parse(file.Name, text, parameters)
	}
	const cure = "give a file, like laser.yaml, or a name that 'ponbench drivers' lists"
	if file.Name == "" {
		return nil, errors.New("this is missing: " + cure)
	}
	return nil, fmt.Errorf("%q is not a shipped description: %s", file.Name, cure)
}

// AllShipped returns the descriptions that come with the program, in order of name.
func AllShipped() []*Description {
	files, _ := shipped.ReadDir("descriptions") // it is embedded
	all := make([]*Description, len(files))
	for i, file := range files {
		name := strings.TrimSuffix(file.Name(), ".yaml")
		text, _ := Shipped(name)
		d, err := Parse(name, text, nil)
		if err != nil {
			panic("described: a shipped description is faulty: " + err.Error())
		}
		all[i] = d
	}
	return all
}

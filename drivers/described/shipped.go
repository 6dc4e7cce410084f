package described

import (
	"embed"
	"strings"
)

//go:embed descriptions/*.yaml
var shipped embed.FS

// Template is a commented description of a SCPI laser, to start from.
//
//go:embed template.yaml
var Template string

// Shipped returns the text of a description that comes with the program.
func Shipped(name string) (text []byte, ok bool) {
	text, err := shipped.ReadFile("descriptions/" + strings.ToLower(name) + ".yaml")
	return text, err == nil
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

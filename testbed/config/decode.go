package config

import (
	"encoding"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/drivers"
)

// maxValues bounds what YAML aliases can expand to.
const maxValues = 1 << 21

// A hint is a field's config tag, which widens what its key accepts.
type hint string

const (
	// hintAuto allows the word auto.
	hintAuto hint = "auto"
	// hintPath makes a relative path start from the file that gives it.
	hintPath hint = "path"
	// hintName ignores letter case. Named string types need no hint for that.
	hintName hint = "name"
	// hintSigned allows a negative quantity.
	hintSigned hint = "signed"
	// hintRole marks a key of an instrument that holds whatever its driver is.
	hintRole hint = "role"
)

func hintOf(field reflect.StructField) hint { return hint(field.Tag.Get("config")) }

// decoder stores YAML nodes in a struct. Unlike the yaml package's own, it
// names the key and line of each error, forgives letter case, and notes where
// each value came from.
type decoder struct {
	document
	note func(key, place string)
	// sizes holds the size of each node that has an anchor.
	sizes map[*yaml.Node]int
}

func (d *decoder) decode(n *yaml.Node, v reflect.Value, key string, h hint) error {
	if n.Kind == yaml.AliasNode {
		return d.decode(n.Alias, v, key, h)
	}
	_, isText := v.Addr().Interface().(encoding.TextUnmarshaler)
	file, isFile := v.Addr().Interface().(*drivers.File)
	kind := v.Kind()
	switch {
	case kind == reflect.Pointer:
		return d.decodePointer(n, v, key, h)
	case kind == reflect.Struct && !isText && !isFile:
		return d.decodeStruct(n, v, key)
	case kind == reflect.Map:
		return d.decodeMap(n, v, key, h)
	case kind == reflect.Slice && !isText:
		return d.decodeList(n, v, key, h)
	case n.Kind != yaml.ScalarNode:
		return d.errorf(n, key, "needs a single value, not a list or a section")
	case isNull(n):
		return d.errorf(n, key, "has no value: give one, or remove the key")
	}
	var err error
	if isFile {
		*file, err = d.readFile(key, strings.TrimSpace(n.Value))
	} else {
		err = setScalar(v, strings.TrimSpace(n.Value), h)
	}
	if err != nil {
		return d.errorf(n, key, "%w", err)
	}
	if h == hintPath || key == "trace.file" {
		v.SetString(d.resolve(key, v.String()))
	}
	return nil
}

// size counts the values under n with its aliases expanded, up to just beyond
// maxValues. It takes time in proportion to the file, not to the count.
func (d *decoder) size(n *yaml.Node) int {
	const tooMany = maxValues + 1
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if size, known := d.sizes[n]; known {
		return size
	}
	if n.Anchor != "" {
		d.sizes[n] = tooMany // what a node that contains itself will find
	}
	size := 1
	for _, child := range n.Content {
		size = min(size+d.size(child), tooMany)
	}
	if n.Anchor != "" {
		d.sizes[n] = size
	}
	return size
}

// resolve makes a path from a file relative to that file.
func (d *decoder) resolve(key, path string) string {
	_, builtIn := BenchFile(path)
	if d.dir == "" || path == "" || path == "-" || filepath.IsAbs(path) || builtIn && key == "bench" {
		return path
	}
	return filepath.Join(d.dir, path)
}

// decodePointer decodes into a copy, since other Configs may share the target.
func (d *decoder) decodePointer(n *yaml.Node, v reflect.Value, key string, h hint) error {
	fresh := reflect.New(v.Type().Elem())
	if isNull(n) {
		v.SetZero()
		return nil
	}
	if !v.IsNil() {
		fresh.Elem().Set(v.Elem())
	}
	v.Set(fresh)
	return d.decode(n, fresh.Elem(), key, h)
}

// eachPair visits the entries of a section, and refuses a key that stands twice.
func (d *decoder) eachPair(n *yaml.Node, key string, visit func(name, value *yaml.Node) error) error {
	if isNull(n) {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		return d.errorf(n, key, "needs 'key: value' entries, with a space after each colon")
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		name := pair[0]
		if first, twice := lines[normalKey(name.Value)]; twice {
			return d.errorf(name, join(key, name.Value), "is already set on line %d: remove one", first)
		}
		lines[normalKey(name.Value)] = name.Line
		if err := visit(name, pair[1]); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) decodeStruct(n *yaml.Node, v reflect.Value, key string) error {
	if key == "trace" && n.Kind == yaml.ScalarNode && !isNull(n) {
		return d.decode(n, v.FieldByName("File"), "trace.file", hintPath)
	}
	if s, ok := v.Addr().Interface().(section); ok {
		return d.decodeSection(n, v, key, s.role())
	}
	fields := fieldsOf(v.Type())
	return d.eachPair(n, key, func(name, value *yaml.Node) error { return d.decodeField(name, value, v, key, fields) })
}

// decodeField decodes one entry of the section at key into v, which has those fields.
func (d *decoder) decodeField(name, value *yaml.Node, v reflect.Value, key string, fields fieldsByKey) error {
	field, ok := fields[normalKey(name.Value)]
	if !ok {
		return d.unknownKey(name, key, fields)
	}
	full := join(key, normalKey(name.Value))
	if d.size(value) > maxValues {
		return d.errorf(name, full, "aliases expand without end, or to more than %d values", maxValues)
	}
	d.note(full, d.place(name))
	return d.decode(value, v.FieldByIndex(field.Index), full, hintOf(field))
}

func (d *decoder) unknownKey(name *yaml.Node, section string, fields fieldsByKey) error {
	advice := suggest(section, normalKey(name.Value), fields)
	return d.errorf(name, "", "unknown key %q; %s", join(section, name.Value), advice)
}

func (d *decoder) decodeMap(n *yaml.Node, v reflect.Value, key string, h hint) error {
	merged := reflect.MakeMap(v.Type())
	for name, value := range v.Seq2() {
		merged.SetMapIndex(name, value)
	}
	v.Set(merged)
	return d.eachPair(n, key, func(nameNode, valueNode *yaml.Node) error {
		name := reflect.New(v.Type().Key()).Elem()
		value := reflect.New(v.Type().Elem()).Elem()
		if err := d.decode(nameNode, name, key, ""); err != nil {
			return err
		}
		if old := merged.MapIndex(name); old.IsValid() {
			value.Set(old)
		}
		d.note(join(key, nameNode.Value), d.place(nameNode))
		err := d.decode(valueNode, value, join(key, nameNode.Value), h)
		merged.SetMapIndex(name, value)
		return err
	})
}

// decodeList replaces a list. A lone value is a list of one, and a section
// keyed by position, as in devices.onus.0.port, changes just those items.
func (d *decoder) decodeList(n *yaml.Node, v reflect.Value, key string, h hint) error {
	items := n.Content
	switch {
	case isNull(n):
	case n.Kind == yaml.MappingNode && len(items) > 0 && strings.Trim(items[0].Value, "0123456789") == "":
		return d.patchList(n, v, key, h)
	case n.Kind != yaml.SequenceNode:
		items = []*yaml.Node{n}
	}
	v.SetZero()
	for i, item := range items {
		v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
		d.note(join(key, strconv.Itoa(i)), d.place(item))
		if err := d.decode(item, v.Index(i), join(key, strconv.Itoa(i)), h); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) patchList(n *yaml.Node, v reflect.Value, key string, h hint) error {
	v.Set(reflect.AppendSlice(reflect.Zero(v.Type()), v))
	return d.eachPair(n, key, func(name, value *yaml.Node) error {
		i, err := strconv.Atoi(name.Value)
		if err != nil || i < 0 || i >= v.Len() {
			return d.errorf(name, key, "has %d items, counted from 0, and no item %q", v.Len(), name.Value)
		}
		return d.decode(value, v.Index(i), join(key, name.Value), h)
	})
}

func (d *decoder) errorf(n *yaml.Node, key, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if key != "" {
		err = fmt.Errorf("%s: %w", key, err)
	}
	return fmt.Errorf("%s: %w", d.place(n), err)
}

// fieldsByKey holds a struct's fields, those of embedded structs included.
type fieldsByKey map[string]reflect.StructField

// fieldsOf leaves out DriverOptions, which files write inline.
func fieldsOf(t reflect.Type) fieldsByKey {
	fields := fieldsByKey{}
	for _, f := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		if name != "" && name != "-" && f.Type != reflect.TypeFor[DriverOptions]() {
			fields[name] = f
		}
	}
	return fields
}

var keySeparators = strings.NewReplacer("-", "_", " ", "_")

func normalKey(key string) string {
	return keySeparators.Replace(strings.ToLower(strings.TrimSpace(key)))
}

func join(section, key string) string { return strings.TrimPrefix(section+"."+key, ".") }

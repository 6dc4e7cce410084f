package config

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/drivers"
)

// DriverOptions holds those keys of a driver for which its section of Devices
// has no field. Files and Settings write them beside the key driver. In JSON
// they are one object, which a program keeps whether or not it has the driver.
type DriverOptions struct {
	// object is JSON with sorted keys, or empty. Unlike a map, it can be compared.
	object string
}

// MarshalJSON writes the options as an object.
func (o DriverOptions) MarshalJSON() ([]byte, error) { return json.Marshal(o.entries()) }

// UnmarshalJSON reads what MarshalJSON writes.
func (o *DriverOptions) UnmarshalJSON(text []byte) error {
	var entries map[string]json.RawMessage
	if err := json.Unmarshal(text, &entries); err != nil {
		return err
	}
	return o.store(entries)
}

// MarshalYAML writes the options for a reader, who is shown a file by its name.
func (o DriverOptions) MarshalYAML() (any, error) {
	shown := map[string]any{}
	for key, text := range o.entries() {
		var file drivers.File
		if json.Unmarshal(text, &file) == nil && file.Name != "" {
			shown[key] = file.Name
			continue
		}
		var value any
		if err := json.Unmarshal(text, &value); err != nil {
			return nil, err
		}
		shown[key] = value
	}
	return shown, nil
}

// IsZero reports whether there are no options.
func (o DriverOptions) IsZero() bool { return o.object == "" }

func (o DriverOptions) entries() map[string]json.RawMessage {
	entries := map[string]json.RawMessage{}
	if o.object != "" {
		_ = json.Unmarshal([]byte(o.object), &entries) // store wrote it
	}
	return entries
}

func (o *DriverOptions) store(entries map[string]json.RawMessage) error {
	if len(entries) == 0 {
		*o = DriverOptions{}
		return nil
	}
	text, err := json.Marshal(entries)
	o.object = string(text)
	return err
}

func ownOptions(section reflect.Value) DriverOptions {
	own, _ := reflect.TypeAssert[DriverOptions](section.FieldByName("Options"))
	return own
}

// Options returns the options of the instrument's driver, filled from its
// section. A key that the driver does not take is a drivers.OptionError.
func (i Instrument) Options() (drivers.Options, error) {
	driver, ok := i.lookup()
	if !ok {
		known := strings.Join(drivers.Names(i.Role), ", ")
		return nil, drivers.BadOption("driver", "%q is not one of %s", i.Driver, known)
	}
	given, err := i.givenKeys()
	if err != nil {
		return nil, err
	}
	options := driver.New()
	values := valuesOf(reflect.ValueOf(options).Elem())
	for _, key := range sortedKeys(given) {
		value, takes := values[key]
		if !takes {
			keys := listKeys(values)
			return nil, drivers.BadOption(key, "does not apply to driver %s, which takes %s", i.Driver, keys)
		}
		value.SetZero()
		if err := json.Unmarshal(given[key], value.Addr().Interface()); err != nil {
			return nil, &drivers.OptionError{Key: key, Err: err}
		}
	}
	return options, nil
}

// givenKeys returns all that the section holds for its driver. JSON carries
// each value from the section's type to the driver's.
func (i Instrument) givenKeys() (map[string]json.RawMessage, error) {
	given := ownOptions(i.section).entries()
	for key, field := range fieldsOf(i.section.Type()) {
		value := i.section.FieldByIndex(field.Index)
		if key == "driver" || hintOf(field) == hintRole || value.IsZero() {
			continue
		}
		text, err := json.Marshal(value.Interface())
		if err != nil {
			return nil, &drivers.OptionError{Key: key, Err: err}
		}
		given[key] = text
	}
	return given, nil
}

func valuesOf(v reflect.Value) map[string]reflect.Value {
	values := map[string]reflect.Value{}
	for key, field := range fieldsOf(v.Type()) {
		values[key] = v.FieldByIndex(field.Index)
	}
	return values
}

func listKeys[V any](m map[string]V) string {
	if len(m) == 0 {
		return "no other key"
	}
	return strings.Join(sortedKeys(m), ", ")
}

// decodeSection decodes an instrument. Its driver comes first, wherever it
// stands, since that says which other keys there are.
func (d *decoder) decodeSection(n *yaml.Node, v reflect.Value, key string, role drivers.Role) error {
	fields := fieldsOf(v.Type())
	var driverName *yaml.Node
	err := d.eachPair(n, key, func(name, value *yaml.Node) error {
		if normalKey(name.Value) != "driver" {
			return nil
		}
		driverName = name
		return d.decodeField(name, value, v, key, fields)
	})
	if err != nil {
		return err
	}
	driver, registered := drivers.Lookup(role, string(driverOf(v)))
	return d.eachPair(n, key, func(name, value *yaml.Node) error {
		field, inSection := fields[normalKey(name.Value)]
		if !registered {
			if inSection {
				return d.decodeField(name, value, v, key, fields)
			}
			return d.lacksDriver(name, driverName, key, driverOf(v), role)
		}
		options := reflect.ValueOf(driver.New()).Elem()
		option, isOption := fieldsOf(options.Type())[normalKey(name.Value)]
		// A driver may use the name of a section's field for another kind of value.
		if inSection && (!isOption || option.Type.Kind() == field.Type.Kind()) {
			return d.decodeField(name, value, v, key, fields)
		}
		return d.decodeOption(name, value, v, key, options)
	})
}

// lacksDriver explains a key that only a driver could take, where the driver is
// missing or unknown. driverKey is where this source names the driver, or nil.
func (d *decoder) lacksDriver(option, driverKey *yaml.Node, key string, driver Driver, role drivers.Role) error {
	known := drivers.Names(role)
	if driver == "" {
		return d.errorf(option, key, "needs a driver before it can take %q: %s", option.Value, alternatives(known))
	}
	return d.errorf(cmp.Or(driverKey, option), join(key, "driver"), "%q is not one of %s",
		driver, strings.Join(known, ", "))
}

// decodeOption decodes one of a driver's own keys into its options, and keeps the result in the section.
func (d *decoder) decodeOption(name, value *yaml.Node, section reflect.Value, key string, options reflect.Value) error {
	fields := fieldsOf(options.Type())
	option := normalKey(name.Value)
	field, ok := fields[option]
	if !ok {
		fields["driver"] = fieldsOf(section.Type())["driver"]
		for roleKey, field := range fieldsOf(section.Type()) {
			if hintOf(field) == hintRole {
				fields[roleKey] = field
			}
		}
		return d.unknownKey(name, key, fields)
	}
	target := options.FieldByIndex(field.Index)
	own := ownOptions(section)
	entries := own.entries()
	// An earlier source's value is the start, since this one may patch it.
	if earlier, ok := entries[option]; ok && json.Unmarshal(earlier, target.Addr().Interface()) != nil {
		target.SetZero() // it was another driver's
	}
	if err := d.decodeField(name, value, options, key, fields); err != nil {
		return err
	}
	fillBuiltInFile(target, options)
	text, err := json.Marshal(target.Addr().Interface())
	if err != nil {
		return d.errorf(name, join(key, option), "cannot be recorded: %w", err)
	}
	entries[option] = text
	if err := own.store(entries); err != nil {
		return err
	}
	section.FieldByName("Options").Set(reflect.ValueOf(own))
	return nil
}

// fillBuiltInFile gives an option that is a bare name the driver's text of that name, if there is one.
func fillBuiltInFile(option, options reflect.Value) {
	file, isFile := reflect.TypeAssert[*drivers.File](option.Addr())
	builtIn, hasFiles := reflect.TypeAssert[drivers.HasBuiltInFiles](options.Addr())
	if isFile && hasFiles && file.Text == "" {
		file.Text, _ = builtIn.BuiltInFile(file.Name) // the driver's Check names one that is unknown
	}
}

// readFile returns what an option that is a bare name or a path stands for.
func (d *decoder) readFile(key, nameOrPath string) (drivers.File, error) {
	if isBareName(nameOrPath) {
		return drivers.File{Name: nameOrPath}, nil
	}
	return readOptionFile(d.resolve(key, nameOrPath))
}

// ReadOptionFile returns what a bare name or a path stands for, as a driver's option on the command line.
func ReadOptionFile(nameOrPath string) (drivers.File, error) {
	if isBareName(nameOrPath) {
		return drivers.File{Name: nameOrPath}, nil
	}
	return readOptionFile(nameOrPath)
}

func isBareName(nameOrPath string) bool { return !strings.ContainsAny(nameOrPath, `./\`) }

func readOptionFile(path string) (drivers.File, error) {
	text, _, err := readText(path)
	if err == nil && len(text) == 0 {
		err = fmt.Errorf("%s: the file is empty", path)
	}
	return drivers.File{Name: path, Text: string(text)}, err
}

package config

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// suggest names the key that was probably meant, or else all the section's keys.
func suggest(section, typed string, fields fieldsByKey) string {
	if deeper := findDeeper(section, typed, fields); len(deeper) > 0 {
		return fmt.Sprintf("did you mean %s?", strings.Join(deeper, " or "))
	}
	known := sortedKeys(fields)
	nearest := slices.MinFunc(known, func(a, b string) int { return editDistance(typed, a) - editDistance(typed, b) })
	if isSlip(typed, nearest) {
		return fmt.Sprintf("did you mean %q?", join(section, nearest))
	}
	return "the keys here are " + strings.Join(known, ", ")
}

// isSlip forgives one wrong letter, and one more for every four letters.
func isSlip(typed, meant string) bool { return editDistance(typed, meant) <= 1+len(meant)/4 }

// findDeeper returns, quoted, each key of that name in the sections below.
func findDeeper(section, typed string, fields fieldsByKey) []string {
	var found []string
	for _, key := range sortedKeys(fields) {
		t := fields[key].Type
		if t.Kind() != reflect.Struct || reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
			continue
		}
		inner := fieldsOf(t)
		if _, ok := inner[typed]; ok {
			found = append(found, strconv.Quote(join(section, key+"."+typed)))
		}
		found = append(found, findDeeper(join(section, key), typed, inner)...)
	}
	return found
}

// editDistance counts the letters to insert, delete or replace to turn a into b.
func editDistance(a, b string) int {
	// Each row holds the distances from a prefix of a to every prefix of b.
	above := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
	for j := range above {
		above[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			replace := above[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, row[j]+1, above[j+1]+1)
		}
		above, row = row, above
	}
	return above[len(b)]
}

package jsonfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestAnIndexIsReadOnlyInItsFormat(t *testing.T) {
	root := t.TempDir()
	if err := os.CopyFS(root, fstest.MapFS{
		"all/good/x.json": {Data: []byte(`{"format": 1, "size": 7}`)},
		"later/x.json":    {Data: []byte(`{"format": 2, "size": "of another type"}`)},
		"blank/x.json":    {Data: []byte("\x00\x00")},
		"other/y.json":    {},
	}); err != nil {
		t.Fatal(err)
	}
	index := Index{Name: "x.json", Of: "run", Format: 1}
	var got struct{ Size int }
	if err := index.Read(filepath.Join(root, "all", "good"), &got); err != nil || got.Size != 7 {
		t.Errorf("read %+v, %v", got, err)
	}
	for dir, want := range map[string]string{
		"later": "is in format 2", "blank": "is empty", "other": "has no x.json",
		"absent": "does not exist", "all": filepath.Join("all", "good"),
	} {
		if err := index.Read(filepath.Join(root, dir), &got); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", dir, err, want)
		}
	}
}

package report

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	defaultName = "report.html"
	// opening begins every report, and tells one from any other file.
	opening = "<!doctype html>\n<!-- ponbench report -->\n"
	// checksumsName lists the checksum of each figure in its folder. A figure that
	// somebody has edited no longer matches, and is not replaced.
	checksumsName = ".ponbench-figures"
)

// Path returns where the report on some inputs goes. An out that is a folder,
// or has no extension, gets report.html inside it. With no out, that goes in the
// input if it is a single folder, and else in the current one. A path that holds
// anything but an earlier report is a config.ErrInvalid.
func Path(out string, inputs []string) (string, error) {
	if out == "" && len(inputs) == 1 && isFolder(inputs[0]) {
		out = inputs[0]
	}
	if isFolder(out) || filepath.Ext(out) == "" {
		out = filepath.Join(out, defaultName)
	}
	return out, checkReplaceable(out, func(f io.Reader) bool {
		head := make([]byte, len(opening))
		_, err := io.ReadFull(f, head)
		return err == nil && string(head) == opening
	})
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// checkReplaceable accepts a path that is free, or holds a file that is ours.
func checkReplaceable(path string, ours func(io.Reader) bool) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return config.Invalid(fmt.Errorf("%w: name another place with --out", err))
	case info.Mode().IsRegular():
		f, err := os.Open(path)
		if err != nil {
			return config.Invalid(err)
		}
		replaceable := ours(f)
		_ = f.Close() // only read
		if replaceable {
			return nil
		}
	}
	return config.Invalid(fmt.Errorf(
		"%s already exists, and is not as ponbench report left it: move it, or name another place with --out", path))
}

// Save writes the page to a path that Path returned.
func (r *Report) Save(path string) error {
	page, err := r.html()
	if err != nil {
		return err
	}
	return replace(path, page)
}

// replace writes a file whole or not at all.
func replace(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return config.Invalid(err)
	}
	draft := filepath.Join(filepath.Dir(path), ".draft-"+rand.Text())
	err := os.WriteFile(draft, content, 0o666)
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)                     // the first fault is the one to tell
		cause := cmp.Or(errors.Unwrap(err), err) // without the draft's name
		return fmt.Errorf("cannot write %s: %w; name another place with --out", path, cause)
	}
	return nil
}

// FigureFolder returns the folder for the figures of the page at path.
func FigureFolder(path string) string {
	return strings.TrimSuffix(path, filepath.Ext(path)) + "-figures"
}

type file struct {
	path    string
	content []byte
}

// SaveFigures writes each figure as SVG and PDF, with its data as CSV, and
// returns their paths. It replaces the figures that it wrote there before, unless
// they were changed since: then it writes nothing, and returns a config.ErrInvalid.
func (r *Report) SaveFigures(ctx context.Context, dir string) ([]string, error) {
	files, err := r.drawFigures(ctx, dir)
	if err != nil {
		return nil, err
	}
	checksumsPath := filepath.Join(dir, checksumsName)
	checksums, _ := os.ReadFile(checksumsPath) // without them, no file counts as ours
	var paths []string
	for _, f := range files {
		err := checkReplaceable(f.path, func(old io.Reader) bool {
			content, err := io.ReadAll(old)
			return err == nil && bytes.Contains(checksums, checksum(content))
		})
		if err != nil {
			return nil, err
		}
		sum := checksum(f.content)
		if !bytes.Contains(checksums, sum) {
			checksums = append(checksums, sum...)
		}
		paths = append(paths, f.path)
	}
	// The checksums go first, so that a kill leaves no figure without one.
	for _, f := range slices.Insert(files, 0, file{checksumsPath, checksums}) {
		if err := replace(f.path, f.content); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

func checksum(content []byte) []byte { return fmt.Appendf(nil, "%x\n", sha256.Sum256(content)) }

func (r *Report) drawFigures(ctx context.Context, dir string) (files []file, err error) {
	var pictures []picture
	if len(r.timelines) > 0 {
		f, err := r.timelineFigure(ctx)
		if err != nil {
			return nil, err
		}
		pictures = append(pictures, picture{name: "timeline", figure: f})
	}
	for _, s := range r.sections {
		pictures = append(pictures, s.Pictures...)
	}
	uses := map[string]int{}
	for _, p := range pictures {
		pdf, err := figure.PDF(p.figure)
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return nil, err
		}
		stem := filepath.Join(dir, p.name)
		uses[p.name]++
		if uses[p.name] > 1 {
			stem += "-" + strconv.Itoa(uses[p.name])
		}
		files = append(files,
			file{stem + ".svg", figure.SVG(p.figure)},
			file{stem + ".pdf", pdf},
			file{stem + ".csv", figure.CSV(p.figure)})
	}
	return files, nil
}

package schedulers

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
)

// A history is every request of a run. It is kept in a temporary file, so that
// memory does not grow with the duration.
type history struct {
	file    *os.File
	buffer  *bufio.Writer
	encoder *gob.Encoder
	count   int64
	// named is true if the file could not be removed while open, as on Windows.
	named bool
}

func newHistory() (*history, error) {
	file, err := os.CreateTemp("", "ponbench-requests-")
	if err != nil {
		return nil, historyError(err)
	}
	h := &history{file: file, buffer: bufio.NewWriter(file)}
	h.encoder = gob.NewEncoder(h.buffer)
	h.named = os.Remove(file.Name()) != nil
	return h, nil
}

func (h *history) add(q question) error {
	h.count++
	return historyError(h.encoder.Encode(&q))
}

// replay calls ask with each request, from the first.
func (h *history) replay(ask func(question) error) error {
	if err := h.buffer.Flush(); err != nil {
		return historyError(err)
	}
	decoder := gob.NewDecoder(io.NewSectionReader(h.file, 0, math.MaxInt64))
	for range h.count {
		var q question
		if err := decoder.Decode(&q); err != nil {
			return historyError(err)
		}
		if err := ask(q); err != nil {
			return err
		}
	}
	return nil
}

func (h *history) close() error {
	err := h.file.Close()
	if h.named {
		err = errors.Join(err, os.Remove(h.file.Name()))
	}
	return historyError(err)
}

func historyError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("keeping the scheduler's requests in a temporary file: %w", err)
}

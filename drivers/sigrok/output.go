package sigrok

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

var (
	// Such as "fx2lafw:conn=1.4 - Saleae Logic with 8 channels: D0 D1 D2 D3 D4 D5 D6 D7".
	deviceLine = regexp.MustCompile(`(?m)^\S+ - (.*) with \d+ channels?: (.*)$`)
	// A name goes back to sigrok-cli in a list, where other characters have meanings.
	channelShape = regexp.MustCompile(`^\w+$`)
	// Such as "cli: Received SR_DF_LOGIC (4096 bytes, unitsize = 1).".
	unitSize = regexp.MustCompile(`unitsize = ([1-8])\)`)
)

// parseScan returns the one analyser that a scan found.
func parseScan(output string) (model string, channels []string, err error) {
	found := deviceLine.FindAllStringSubmatch(output, -1)
	switch {
	case len(found) == 0:
		return "", nil, errors.New("no such analyser was found: check the cable, its firmware file, and the key conn")
	case len(found) > 1:
		return "", nil, fmt.Errorf("%d analysers were found: choose one with the key conn", len(found))
	}
	channels = strings.Fields(found[0][2])
	for _, name := range channels {
		if !channelShape.MatchString(name) {
			return "", nil, fmt.Errorf("the channel %.40q cannot be selected by its name", name)
		}
	}
	return found[0][1], channels, nil
}

// parseWidth returns the bytes in a sample, from the log of a capture.
func parseWidth(log string) (int, error) {
	found := unitSize.FindStringSubmatch(log)
	if found == nil {
		return 0, errors.New("its log does not give the size of a sample")
	}
	return strconv.Atoi(found[1])
}

// A transcript keeps the start of a program's text. It is safe for concurrent use.
type transcript struct {
	mu   sync.Mutex
	text []byte
}

const longestTranscript = 64 << 10

func (t *transcript) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	room := longestTranscript - len(t.text)
	t.text = append(t.text, data[:min(len(data), room)]...)
	return len(data), nil
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.text)
}

// explain adds the program's last words to an error.
func (t *transcript) explain(err error) error {
	const mostLines = 3
	lines := strings.FieldsFunc(t.String(), func(r rune) bool { return r == '\r' || r == '\n' })
	if len(lines) == 0 {
		return err
	}
	lines = lines[max(len(lines)-mostLines, 0):]
	return fmt.Errorf("%w; %s said %.400q", err, program, strings.Join(lines, " "))
}

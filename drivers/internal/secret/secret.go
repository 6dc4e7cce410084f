// Package secret keeps a password out of logs and errors.
package secret

import "bytes"

// Mask stands in for the password.
const Mask = "***"

// Filter masks a password in a stream of bytes, in any letter case, and however
// the stream is cut into pieces. The zero value masks nothing.
type Filter struct {
	Password string
	// held is the end of the stream so far, where that may begin the password.
	held []byte
}

// Next returns the part of the stream that data shows to be safe.
func (f *Filter) Next(data []byte) []byte {
	if f.Password == "" {
		return data
	}
	password := []byte(f.Password)
	var safe []byte
	for _, b := range data {
		f.held = append(f.held, b)
		for !bytes.EqualFold(f.held, password[:len(f.held)]) {
			safe = append(safe, f.held[0])
			f.held = f.held[1:]
		}
		if len(f.held) == len(password) {
			safe = append(safe, Mask...)
			f.held = nil
		}
	}
	return safe
}

// Hide masks the password in text, and also as much of it as ends a text that was cut short.
func Hide(text, password string) string {
	// One or two characters tell nothing, and would match by chance.
	const telling = 3
	f := Filter{Password: password}
	safe := string(f.Next([]byte(text)))
	if len(f.held) >= telling {
		return safe + Mask
	}
	return safe + string(f.held)
}

//go:build !linux

package program

import "io"

func readEagerly(pipe io.Reader) io.Reader { return pipe }

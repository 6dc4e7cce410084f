package secret

import "testing"

func TestAPasswordIsMaskedHoweverTheStreamIsCut(t *testing.T) {
	const stream = "LOCK 0,aaabac\r\nERR ABAC abac\n"
	for size := 1; size <= len(stream); size++ {
		f := Filter{Password: "abac"}
		got := ""
		for at := 0; at < len(stream); at += size {
			got += string(f.Next([]byte(stream[at:min(at+size, len(stream))])))
		}
		if want := "LOCK 0,aa***\r\nERR *** ***\n"; got != want {
			t.Errorf("in pieces of %d it gives %q, want %q", size, got, want)
		}
	}
}

func TestHideMasksAnEchoThatBrokeOff(t *testing.T) {
	for text, want := range map[string]string{"LOCK 0,123": "LOCK 0,***", "STAT 1": "STAT 1"} {
		if got := Hide(text, "1234"); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

package described

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

var framingKeys = []string{"timeout", "reply_end", "reply_lines", "reply_bytes"}

// queryKeys adds the keys that every query takes.
func queryKeys(keys ...string) []string { return slices.Concat(keys, framingKeys, []string{"hint"}) }

// bytes returns a text that may have escapes such as \r.
func (e entry) bytes() string {
	const longest = 64
	text, err := pattern.Unescape(e.text())
	if err != nil {
		e.fail("%v", err)
	}
	if len(text) > longest {
		e.fail("this is %d bytes long: keep it within %d", len(text), longest)
	}
	return text
}

var terminators = map[string]string{"cr": "\r", "lf": "\n", "crlf": "\r\n", "lfcr": "\n\r", "none": ""}

func (e entry) terminator() string {
	name := strings.NewReplacer("<", "", ">", "", "+", "", " ", "", "/", "").Replace(strings.ToLower(e.text()))
	if bytes, ok := terminators[name]; ok {
		return bytes
	}
	return e.bytes()
}

// framing reads how a reply ends, which is by default as in usual.
func (s section) framing(usual framing) framing {
	const mostLines = 100
	f := framing{lines: s.get("reply_lines").count(mostLines), bytes: s.get("reply_bytes").count(maxReply)}
	end := s.get("reply_end")
	switch {
	case end.given():
		s.refuse("reply_end says already where a reply ends", "reply_lines", "reply_bytes")
	case f.bytes > 0:
		s.refuse("reply_bytes says already where a reply ends", "reply_lines")
	case f.lines == 0:
		f = usual
	}
	f.timeout = s.get("timeout").duration()
	if end.isWord("silence") {
		f.silence = true
		return f
	}
	for _, item := range end.items() {
		if item.terminator() == "" {
			item.fail("a reply must end somehow: give its last bytes, or silence, or use reply_bytes")
		}
		f.ends = append(f.ends, item.terminator())
	}
	return f
}

// request reads a request, which may carry the quantities given.
func (e entry) request(carried ...pattern.Quantity) *pattern.Pattern {
	p, err := pattern.ParseRequest(e.text(), e.parameters)
	if err != nil {
		e.fail("%v", err)
		return new(pattern.Pattern)
	}
	e.needsPassword = e.needsPassword || p.HasPassword()
	for _, q := range p.Quantities() {
		if !slices.Contains(carried, q) {
			e.fail("'%v' has a placeholder for the %s, which is not known here: write a value, or a parameter", p, q)
		}
	}
	return p
}

// replies reads the forms that a reply may take. It is nil for none.
func (e entry) replies() pattern.Set {
	if e.isWord("none") {
		return nil
	}
	var set pattern.Set
	for _, item := range e.items() {
		p, err := pattern.ParseReply(item.text(), e.parameters)
		if err != nil {
			item.fail("%v", err)
			return nil
		}
		set = append(set, p)
	}
	return set
}

// someReplies is replies for a query, which must have one.
func (e entry) someReplies(example string) pattern.Set {
	if e.need(example).isWord("none") {
		e.fail("a query has a reply: if that is the word none, put it in single quotes")
	}
	return e.replies()
}

// repliesWith is replies that each hold a value of q.
func (e entry) repliesWith(q pattern.Quantity) pattern.Set {
	example, _, _ := strings.Cut(q.Placeholder(), " ")
	set := e.someReplies("'" + example + "'")
	if !allHold(set, q) {
		e.fail("%v has no place for the %s: put %s where the number stands", set, q, q.Placeholder())
	}
	return set
}

// query reads the request under key, with the section's framing and hint.
func (s section) query(key string, reply pattern.Set, carried ...pattern.Quantity) *query {
	e := s.get(key).need("'STATE?'")
	if e.isWord("none") {
		e.fail("a query is needed here: give its text")
	}
	return &query{
		place:   e.place(),
		request: e.request(carried...),
		reply:   reply,
		framing: s.framing(s.link.framing),
		hint:    s.get("hint").prose(),
	}
}

// action reads the steps in e, with the section's way to wait for them.
func (s section) action(e entry, usual completion, carried ...pattern.Quantity) action {
	return action{
		steps:          e.steps(carried...),
		done:           s.get("done").completion(usual, carried...),
		readBackWithin: s.get("read_back_within").duration(),
	}
}

// steps reads one command, or a list of them.
func (e entry) steps(carried ...pattern.Quantity) []step {
	if e.isWord("none") {
		return nil
	}
	var steps []step
	for _, item := range e.items() {
		steps = append(steps, item.step(carried))
	}
	return steps
}

func (e entry) step(carried []pattern.Quantity) step {
	if !e.is(yaml.MappingNode) {
		send := &query{place: e.place(), request: e.request(carried...), reply: e.link.acknowledge}
		send.framing = section{entry: e}.framing(e.link.framing)
		return step{send: send}
	}
	s := e.section(queryKeys("send", "ask", "reply", "otherwise", "until", "within", "once", "delay")...)
	result := step{delay: s.get("delay").duration()}
	switch {
	case s.get("send").given():
		s.refuse("this belongs to a step with ask, not send", "ask", "otherwise", "until", "within", "once")
		reply := e.link.acknowledge
		if s.get("reply").given() {
			reply = s.get("reply").replies()
		}
		result.send = s.query("send", reply, carried...)
	case s.get("until").given():
		s.refuse("until gives the reply to wait for", "reply", "otherwise")
		wait := s.polling(carried)
		result.wait = &wait
	case s.get("ask").given():
		s.refuse("this belongs to a step with until", "within", "once")
		if strings.Contains(e.key, "otherwise") {
			s.refuse("one otherwise cannot hold another", "otherwise")
		}
		result.check = s.query("ask", s.get("reply").someReplies("'1'"), carried...)
		result.otherwise = s.get("otherwise").steps(carried...)
	case len(s.order) != 1 || result.delay == 0:
		e.fail("this step does nothing: give it send, ask or delay")
	}
	return result
}

// completion reads a way to wait, which is by default usual.
func (e entry) completion(usual completion, carried ...pattern.Quantity) completion {
	switch {
	case !e.given():
		return usual
	case e.isWord("none"):
		return completion{}
	}
	s := e.section(queryKeys("ask", "until", "within", "once", "delay")...)
	var done completion
	if s.get("ask").given() || !s.get("delay").given() {
		done = s.polling(carried)
	} else {
		s.refuse("this needs ask, the query to repeat", "until", "within", "once")
	}
	done.delay = s.get("delay").duration()
	return done
}

func (s section) polling(carried []pattern.Quantity) completion {
	poll := s.query("ask", s.get("until").someReplies("'1'"), carried...)
	return completion{poll: poll, within: s.get("within").duration(), once: s.get("once").flag()}
}

// longestWait returns the time that a slow step may take beyond an ordinary one.
func (s step) longestWait() (longest time.Duration) {
	if q := cmp.Or(s.send, s.check); q != nil {
		longest = q.framing.timeout
	}
	if s.wait != nil {
		longest = s.wait.within
	}
	return longest + s.delay
}

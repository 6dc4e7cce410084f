package serialport

// Sent records a write by a driver that has its own connection, and no Port.
func (l *Log) Sent(name string, data []byte) { l.traffic(name, '>', data) }

// Received records a read by a driver that has its own connection, and no Port.
func (l *Log) Received(name string, data []byte) { l.traffic(name, '<', data) }

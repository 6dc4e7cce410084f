package config

// AcceptRecorded marks c as read from a record. Its scheduler and its drivers
// are then valid even if only the program that made the record had them. Such a
// Config, and its copies, can be shown and replayed, but not run.
func (c *Config) AcceptRecorded() {
	c.recorded = map[string]string{"scheduler": c.Scheduler}
	for _, i := range c.Devices.Instruments() {
		c.recorded[i.Key+".driver"] = string(i.Driver)
	}
}

// isRecorded reports whether a key still has the value that a record gave it.
func (c *Config) isRecorded(key, value string) bool { return value != "" && c.recorded[key] == value }

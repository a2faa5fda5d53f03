package connectors

import "time"

// Periods divide time by the calendar of a zone. They are numbered consecutively.
type Periods struct {
	// Every is "day", "week", "month", "quarter" or "year". A week starts on Monday.
	Every string
	Zone  *time.Location
}

// length returns that of a period, in days or else in months.
func (p Periods) length() (days, months int) {
	switch p.Every {
	case "day":
		return 1, 0
	case "week":
		return 7, 0
	case "quarter":
		return 0, 3
	case "year":
		return 0, 12
	}
	return 0, 1
}

// Number returns that of the period in which a time lies. They count from 1 January of the year 1, which was a Monday.
func (p Periods) Number(t time.Time) int {
	year, month, day := t.In(p.Zone).Date()
	days, months := p.length()
	if days == 0 {
		return ((year-1)*12 + int(month) - 1) / months
	}
	const secondsPerDay = 24 * 60 * 60
	seconds := time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() - time.Time{}.Unix()
	return int(seconds/secondsPerDay) / days
}

// End returns the first moment after the period with a number.
func (p Periods) End(number int) time.Time {
	days, months := p.length()
	end := time.Date(1, time.Month(1+(number+1)*months), 1+(number+1)*days, 0, 0, 0, 0, p.Zone)
	if p.Number(end) == number { // the clocks have skipped that midnight
		_, end = end.ZoneBounds()
	}
	if before := end.Add(-time.Second); p.Number(before) > number { // they have shown it twice
		start, _ := end.ZoneBounds()
		_, offset := start.Add(-time.Second).Zone()
		_, later := end.Zone()
		end = end.Add(time.Duration(later-offset) * time.Second)
	}
	return end
}

package neo4j

import (
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j/dbtype"

	"maba/engine"
)

// maxPeriods is the most days or months that still let many nodes share one.
const maxPeriods = 36

// dates holds the nodes that have each day as a value of one attribute.
type dates map[time.Time][]int32

// dayOf returns the day of a date or timestamp, which is that in UTC if it has a time zone.
func dayOf(value any) (day time.Time, ok bool) {
	switch v := value.(type) {
	case time.Time:
		day = v.UTC()
	case dbtype.LocalDateTime:
		day = v.Time()
	case dbtype.Date:
		day = v.Time()
	default:
		return day, false
	}
	return time.Date(day.Year(), day.Month(), day.Day(), 0, 0, 0, 0, time.UTC), true
}

// addTo gives each node its day, month or year: the finest of which the attribute has few.
func (d dates) addTo(a *engine.Attributes, attribute string) {
	layout, months := "2006", map[string]bool{}
	for day := range d {
		months[day.Format("2006-01")] = true
	}
	if len(d) <= maxPeriods {
		layout = time.DateOnly
	} else if len(months) <= maxPeriods {
		layout = "2006-01"
	}
	for day, nodes := range d {
		period := day.Format(layout)
		for _, node := range nodes {
			a.Add(int(node), attribute, period, false)
		}
	}
}

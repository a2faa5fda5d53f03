package parquetfile

import (
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// SpeltType names the type of the i-th cell that a scan is visiting, if that comes as text
// without being a string or a number: dates, timestamps or booleans. Otherwise it returns "".
func (t *Table) SpeltType(i int) string {
	column := t.cursors[i].column
	if column == nil {
		return ""
	}
	if column.Type().Kind() == parquet.Boolean {
		return "booleans"
	}
	switch l := logicalType(column.Type()).(type) {
	case *format.DateType:
		return "dates"
	case *format.TimestampType:
		if l.IsAdjustedToUTC {
			return "timestamps with a time zone"
		}
		return "timestamps"
	}
	return ""
}

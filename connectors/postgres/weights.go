package postgres

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
)

// A weightParser returns the weight that a value stands for.
type weightParser func([]byte) (float64, error)

const moneyOID = 790

// findWeightParser returns the parser for the text of the set's weights, and refuses a type that never holds a number.
func (s openSet) findWeightParser(ctx context.Context, tx pgx.Tx) (weightParser, error) {
	if s.at.Weight < 0 {
		return nil, nil
	}
	oid := s.fields[s.at.Weight].DataTypeOID
	switch {
	case isNumber(oid):
		return feed.ParseWeight, nil
	case oid == pgtype.IntervalOID:
		return parseSeconds, nil
	case oid == moneyOID:
		var decimals int
		err := tx.QueryRow(ctx, "SELECT scale(1::money::numeric)").Scan(&decimals)
		return func(text []byte) (float64, error) { return parseMoney(text, decimals) }, err
	}
	var name string
	var mayBeNumber bool // numbers, strings, enums and JSON may
	const query = `SELECT format_type(oid, NULL), typcategory IN ('N', 'S', 'E') OR typname IN ('json', 'jsonb') FROM pg_type WHERE oid = $1`
	if err := tx.QueryRow(ctx, query, oid).Scan(&name, &mayBeNumber); err != nil || mayBeNumber {
		return feed.ParseWeight, err
	}
	return nil, fmt.Errorf("the column %q of %s has the type %s, which is no weight; name a number, an interval or money with --weight, or set --unweighted",
		s.weightName(), s.name, name)
}

// parseSeconds counts a month as 30 days, as Postgres does when it compares intervals.
func parseSeconds(text []byte) (float64, error) {
	const day = 24 * 60 * 60
	var span pgtype.Interval
	if err := span.Scan(string(text)); err != nil {
		return 0, feed.BadRow("the weight %.40q is not a finite length of time", text)
	}
	return (30*float64(span.Months)+float64(span.Days))*day + float64(span.Microseconds)/1e6, nil
}

// parseMoney reads an amount in any lc_monetary. All of them print every decimal, and mark a debt with a minus or brackets.
func parseMoney(text []byte, decimals int) (float64, error) {
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, string(text))
	if bytes.ContainsAny(text, "-(") {
		digits = "-" + digits
	}
	return feed.ParseWeight(fmt.Appendf(nil, "%se-%d", digits, decimals))
}

// weightDecoder returns the format in which a full read asks for the weights, and their parser. Real and
// numeric weights come as text, so that 0.1 is the same number here as in a file.
func (s openSet) weightDecoder() (decode weightParser, format int16) {
	switch s.fields[s.at.Weight].DataTypeOID {
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID:
		return func(raw []byte) (float64, error) { return float64(pg.Int(raw)), nil }, pgx.BinaryFormatCode
	case pgtype.Float8OID:
		return func(raw []byte) (float64, error) { return math.Float64frombits(binary.BigEndian.Uint64(raw)), nil }, pgx.BinaryFormatCode
	}
	return s.parseWeight, pgx.TextFormatCode
}

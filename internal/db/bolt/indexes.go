package bolt

import (
	"context"
	"fmt"
)

// An Index is a range index on one property of the nodes with a label, or of the relationships of a type.
type Index struct {
	OnNodes        bool
	Name, Property string
}

// String returns the statement that creates it.
func (i Index) String() string {
	if i.OnNodes {
		return fmt.Sprintf("CREATE INDEX FOR (n:%s) ON (n.%s);", Quote(i.Name), Quote(i.Property))
	}
	return fmt.Sprintf("CREATE INDEX FOR ()-[r:%s]-() ON (r.%s);", Quote(i.Name), Quote(i.Property))
}

// Lacks reports whether the database surely has no such index. A user may not be allowed to know.
func (db *DB) Lacks(ctx context.Context, i Index) bool {
	found, err := db.Row(ctx, Reading, `SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties
		WHERE type = 'RANGE' AND (entityType = 'NODE') = $nodes AND labelsOrTypes = [$name] AND properties = [$property] RETURN 1`,
		Params{"nodes": i.OnNodes, "name": i.Name, "property": i.Property})
	return err == nil && found == nil
}

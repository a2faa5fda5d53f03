package connectors

import "maba/engine"

// idTypes finds the one type that holds all of some ids, so that every group has the same.
type idTypes struct {
	declared            engine.IDType
	count               int
	notInteger, notUUID bool
}

func (t *idTypes) add(id engine.ID) {
	t.count++
	t.notInteger = t.notInteger || !engine.Int64.Holds(id)
	t.notUUID = t.notUUID || !engine.UUID.Holds(id)
}

func (t *idTypes) inferred() engine.IDType {
	switch {
	case t.count > 0 && !t.notInteger:
		return engine.Int64
	case t.count > 0 && !t.notUUID:
		return engine.UUID
	}
	return engine.Text
}

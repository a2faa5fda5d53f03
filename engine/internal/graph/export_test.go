package graph

import "maba/engine/internal/parallel"

// ContractInTwoScans is Contract with no memory to spare.
func (l *Layer) ContractInTwoScans(w *parallel.Pool, p Partition) *Layer {
	return l.contract(w, p, nil, 0)
}

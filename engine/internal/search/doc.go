// Package search finds communities from nothing. It owns the ants, their colonies
// and the temperature, the building of levels, and the search of the paper.
package search

package engine_test

import (
	"context"
	"fmt"
	"log"

	"maba/engine"
)

func Example() {
	ctx := context.Background()
	b := engine.NewBuilder(engine.BuilderOptions{})
	for _, e := range [][2]int64{{1, 2}, {2, 3}, {1, 3}, {3, 4}, {4, 5}, {5, 6}, {4, 6}} {
		if err := b.AddEdge(engine.IntID(e[0]), engine.IntID(e[1]), 1); err != nil {
			log.Fatal(err)
		}
	}
	g, err := b.Build(ctx)
	if err != nil {
		log.Fatal(err)
	}
	result, err := engine.Detect(ctx, g, engine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, modularity %.3f\n", result.Best().Labels, *result.Best().Measures.Modularity)
	// Output: [0 0 0 1 1 1], modularity 0.357
}

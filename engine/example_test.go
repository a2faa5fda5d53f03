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

func ExampleLive() {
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
	live, err := engine.NewLive(result, engine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	update, err := live.Apply([]engine.EdgeChange{
		{Op: engine.AddWeight, Source: engine.IntID(7), Target: engine.IntID(6), Weight: 1},
		{Op: engine.RemoveWeight, Source: engine.IntID(3), Target: engine.IntID(4), Weight: 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, node := range update.Nodes {
		fmt.Println("node", node.ID, "is in", node.Labels)
	}
	fmt.Printf("modularity %.3f\n", *live.Measures(result.BestLevel).Modularity)
	// Output:
	// node 7 is in [1]
	// modularity 0.490
}

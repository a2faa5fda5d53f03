package testgraph

import (
	"math/rand/v2"
	"strconv"
)

func edge(source, target int) Edge { return Edge{strconv.Itoa(source), strconv.Itoa(target), 1} }

// Shop returns the purchases of 2,000 customers among 400 products, and the segment
// of each customer. Both are numbered from 1, so customer n has segment[n-1]. There are eight
// segments, each with 50 products, in which its customers make nine in ten of their 12 purchases.
func Shop(seed uint64) (purchases []Edge, segment []int32) {
	random := rand.New(rand.NewPCG(seed, 0))
	for customer := 1; customer <= 2000; customer++ {
		own := random.IntN(8)
		segment = append(segment, int32(own))
		for range 12 {
			aisle := own
			if random.Float64() < 0.1 {
				aisle = random.IntN(8)
			}
			purchases = append(purchases, edge(customer, 1+50*aisle+random.IntN(50)))
		}
	}
	return purchases, segment
}

// Rings are the devices, cards and addresses that accounts use. Each kind is numbered from 1.
type Rings struct {
	Devices, Cards, Addresses []Edge
	// Ring is that of each account in one.
	Ring map[string]int
}

// FraudRings returns 5,000 accounts, of which 40 rings of 6 to 12 share two devices, two
// cards and an address each. Half of the other accounts have a card and an address of their own.
// Device 1 is used by over 3,000 accounts, in rings and not; any other account has its own.
func FraudRings(seed uint64) Rings {
	random, r := rand.New(rand.NewPCG(seed, 0)), Rings{Ring: map[string]int{}}
	accounts := random.Perm(5000)
	for owner := 0; len(accounts) > 0; owner++ {
		size := 1
		if owner < 40 {
			size = 6 + random.IntN(7)
		}
		for _, account := range accounts[:size] {
			account++
			public := random.Float64() < 0.65
			if public {
				r.Devices = append(r.Devices, edge(account, 1))
			}
			if size > 1 || !public {
				r.Devices = append(r.Devices, edge(account, 2+2*owner+random.IntN(2)))
			}
			if size > 1 || random.IntN(2) == 0 {
				r.Cards = append(r.Cards, edge(account, 1+2*owner+random.IntN(2)))
				r.Addresses = append(r.Addresses, edge(account, 1+owner))
			}
			if size > 1 {
				r.Ring[strconv.Itoa(account)] = owner
			}
		}
		accounts = accounts[size:]
	}
	return r
}

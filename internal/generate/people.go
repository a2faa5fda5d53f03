package generate

import (
	"slices"
	"strings"
)

type person struct {
	name, town string
	interests  []string
	age        int
	subscriber bool

	home          [3]*span // the circle, the neighbourhood and the town
	moved, absent bool
}

// A span is the people lo to hi-1.
type span struct{ lo, hi int }

// The last town joins on the second night.
var towns = []struct {
	name, interest      string
	neighbourhoods, age int
	subscribers         float64
}{
	{"Ashby", "cycling", 7, 38, 0.2}, {"Brookfield", "gardening", 6, 58, 0.2}, {"Carrow", "football", 6, 33, 0.1},
	{"Dunmere", "sailing", 5, 49, 0.7}, {"Elmstead", "jazz", 4, 44, 0.2}, {"Foxley", "gaming", 4, 24, 0.1},
	{"Glenholt", "climbing", 3, 31, 0.2}, {"Harwick", "theatre", 3, 63, 0.6}, {"Ivybank", "surfing", 2, 26, 0.1},
}

// On the second night, so many people move from one town to a circle of another.
var moves = []struct{ from, to, people int }{{0, 3, 24}, {2, 0, 15}, {5, 8, 12}, {1, 7, 9}, {4, 2, 5}, {3, 1, 3}}

var (
	pastimes = strings.Fields(`baking birds books chess choir cinema coding crafts dancing dogs fishing history
		karate painting photography poetry pottery quizzes rowing running skating swimming tennis yoga`)
	givenNames = strings.Fields(`Ada Aiko Alma Amir Ana Anton Arjun Asha Ben Bianca Bruno Carla Chen Chloe Dara David Diego Elena Eli Emeka
		Emma Erik Farah Felix Freya Gita Grace Hana Hugo Ida Imani Ines Ivan Jade Jamal Jonas Julia Kai Kenji Kofi Lars Leila Leo Lina Luca
		Maya Mei Milo Nadia Nina Noah Nora Olga Omar Oscar Pablo Priya Rafael Ravi Rosa Ruth Sam Sara Sofia Tariq Theo Uma Vera Yara Yusuf Zara Zoe`)
	familyNames = strings.Fields(`Abara Adler Alvarez Amin Baker Banda Berg Bose Brandt Castro Cohen Costa Dahl Diallo Diaz Dubois Duran Eze Falk
		Farouk Ferrari Fischer Flores Garcia Gill Gomez Gupta Haddad Hansen Hart Holm Horvat Ito Iyer Jansen Joshi Kamara Kato Kaya Keller Khan Kim
		Klein Kovac Lang Larsen Lee Lima Lind Lopez Malik Marin Mensah Meyer Moreau Mori Moss Murphy Nair Nguyen Novak Okafor Olsen Ortiz Park Patel
		Petrov Quinn Rao Reyes Rossi Santos Sato Shah Silva Singh Tanaka Torres Vega Walsh Weber Wong Yilmaz Young`)
)

// people returns those of both nights, each as on this one. No two have the same name.
func (s Social) people() (people []person) {
	random := newRandom(1, 0)
	names := random.Perm(len(givenNames) * len(familyNames))
	grow := func(s *span, parts int, part func()) {
		s.lo = len(people)
		for range parts {
			part()
		}
		s.hi = len(people)
	}
	spans := make([]span, len(towns))
	for i, town := range towns {
		grow(&spans[i], town.neighbourhoods, func() {
			neighbourhood := new(span)
			grow(neighbourhood, 3+random.IntN(3), func() {
				circle, pastime, age := new(span), pastimes[random.IntN(len(pastimes))], town.age+random.IntN(13)-6
				grow(circle, 12+random.IntN(30), func() {
					name := names[len(people)]
					p := person{
						name: givenNames[name%len(givenNames)] + " " + familyNames[name/len(givenNames)], town: town.name,
						age: max(18, age+int(6*random.NormFloat64())), subscriber: random.Float64() < town.subscribers,
						home: [3]*span{circle, neighbourhood, &spans[i]}, interests: []string{pastimes[random.IntN(len(pastimes))]},
					}
					if random.Float64() < 0.12 { // lives away from their friends
						p.town = towns[random.IntN(len(towns)-1)].name
					}
					if random.Float64() < 0.7 {
						p.interests = append(p.interests, town.interest)
					}
					if random.Float64() < 0.8 && !slices.Contains(p.interests, pastime) {
						p.interests = append(p.interests, pastime)
					}
					people = append(people, p)
				})
			})
		})
	}
	newcomers := spans[len(spans)-1].lo
	for n := range people {
		people[n].absent = s.SecondNight && n < newcomers && n%150 == 75 || !s.SecondNight && n >= newcomers
	}
	if s.SecondNight {
		for _, move := range moves {
			for i := range move.people {
				host, p := people[spans[move.to].hi-1-7*i], &people[spans[move.from].lo+11*i]
				p.home = host.home
				p.town = towns[move.to].name
				p.moved = true
			}
		}
	}
	return people
}

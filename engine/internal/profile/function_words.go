package profile

import "strings"

// functionWords are articles, prepositions and the like, in English, Spanish, Portuguese, French, Italian, German, Dutch and Russian.
// Where all texts have them they score nothing anyway. But they would name a community that alone has a language or a turn of phrase.
var functionWords = func() map[string]bool {
	const all = `about after all also am an and any are as at be because been before between but by can can't could did do does don't
		each for from had has have he her here him his how i'm if in into is it it's its just me more most my no not of off on one only or other our
		out over she should so some such than that the their them then there these they this those through to too under up us use using very via vs
		was we were what when where which while who why will with without would you your
		al como con de del el en es esta este la las lo los mi para por que se sin su sus un una uno
		ao com da das dos em na nas nos não os ou pela pelo um uma
		au aux avec ce dans des du est et il je le les ne par pas pour qui sur une
		che dal dei degli della delle di gli nel per
		auf aus bei dem den der die ein eine für im ist mit nach nicht und vom von wie zu zum zur
		aan bij dat een het met op te van voor
		без для или как над под при что это`
	set := map[string]bool{}
	for word := range strings.FieldsSeq(all) {
		set[word] = true
	}
	return set
}()

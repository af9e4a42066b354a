package filter

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest ends a message about an unknown word: with the nearest known one
// where that is close, and else with all of them.
func Suggest(word string, known []string) string {
	word = strings.ToLower(word)
	nearest, least := "", max(2, len(word)/3)+1
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(word, candidate)
		if len(word) >= 3 && strings.HasPrefix(candidate, word) {
			distance = 1
		}
		if distance < least && distance < len(word) {
			nearest, least = candidate, distance
		}
	}
	if nearest != "" {
		return "; did you mean " + nearest + "?"
	}
	return "; choose from " + strings.Join(known, ", ")
}

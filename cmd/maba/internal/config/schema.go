package config

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// A setting is one tagged field.
type setting struct {
	reflect.StructField
	path string // the keys down to it, joined by dots
}

// settingsOf lists the settings of a struct, and of the sections in it.
func settingsOf(t reflect.Type) (all []setting) {
	for field := range t.Fields() {
		key := field.Tag.Get("key")
		switch {
		case key == "":
		case field.Type.Kind() == reflect.Struct:
			for _, s := range settingsOf(field.Type) {
				s.path = key + "." + s.path
				s.Index = append([]int{field.Index[0]}, s.Index...)
				all = append(all, s)
			}
		default:
			all = append(all, setting{field, key})
		}
	}
	return all
}

// flag returns the name of the setting's flag, or "" if it has none.
func (s setting) flag() string {
	if s.Tag.Get("flag") == "-" {
		return ""
	}
	return cmp.Or(s.Tag.Get("flag"), strings.ReplaceAll(s.Tag.Get("key"), "_", "-"))
}

func (s setting) String() string {
	if s.flag() == "" {
		return s.path
	}
	return fmt.Sprintf("--%s (%s)", s.flag(), s.path)
}

// variable returns the MABA_* name of the setting: that of its flag, or of its key if it has no flag.
func (s setting) variable() string {
	return "MABA_" + strings.ToUpper(strings.NewReplacer("-", "_", ".", "_").Replace(cmp.Or(s.flag(), s.path)))
}

// The annotations that AddFlags puts on a flag.
const (
	// SectionAnnotation holds the section of the file that the flag belongs to.
	SectionAnnotation = "section"
	// ChoicesAnnotation holds the values that the flag may have.
	ChoicesAnnotation = "choices"
)

// AddFlags defines a flag for each setting of T that the filter accepts, by section and name.
func AddFlags[T Job | Worker | Output](flags *pflag.FlagSet, accept func(section, name string) bool) {
	for _, s := range settingsOf(reflect.TypeFor[T]()) {
		section := strings.TrimSuffix(strings.TrimSuffix(s.path, s.Tag.Get("key")), ".")
		if s.flag() == "" || accept != nil && !accept(section, s.flag()) {
			continue
		}
		help, choices := s.Tag.Get("help"), strings.Fields(s.Tag.Get("oneof"))
		if len(choices) > 0 {
			help += ": " + strings.Join(choices, ", ")
		}
		switch s.Type.Kind() {
		case reflect.Bool:
			flags.Bool(s.flag(), false, help)
		case reflect.Slice:
			flags.StringArray(s.flag(), nil, help)
		default:
			flags.Var(&textFlag{s.Tag.Get("default"), typeName(s.Type)}, s.flag(), help)
		}
		flags.Lookup(s.flag()).Annotations = map[string][]string{SectionAnnotation: {section}, ChoicesAnnotation: choices}
	}
}

// A textFlag keeps its text, so that flags, variables and the file are all parsed by the same code.
type textFlag struct{ text, kind string }

func (f *textFlag) String() string { return f.text }
func (f *textFlag) Type() string   { return f.kind }

func (f *textFlag) Set(text string) error {
	f.text = text
	return nil
}

func typeName(t reflect.Type) string {
	switch {
	case t == reflect.TypeFor[time.Duration]() || t == reflect.TypeFor[Window]():
		return "duration"
	case t == reflect.TypeFor[Bytes]():
		return "size"
	case t.Kind() == reflect.String:
		return "text"
	}
	return "number"
}

package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"
)

// resolve fills a T from the flags, the variables, the file's values and the defaults, in that order.
func resolve[T any](flags *pflag.FlagSet, file map[string]any) (T, error) {
	var result T
	v := viper.New()
	errs := []error{v.MergeConfigMap(file)}
	for _, s := range settingsOf(reflect.TypeFor[T]()) {
		v.SetDefault(s.path, s.Tag.Get("default"))
		errs = append(errs, v.BindEnv(s.path, s.variable()))
		if flag := flags.Lookup(s.flag()); flag != nil && flag.Changed {
			if list, ok := flag.Value.(pflag.SliceValue); ok {
				v.Set(s.path, list.GetSlice())
			} else {
				v.Set(s.path, flag.Value.String())
			}
		}
		if err := s.assign(&result, v.Get(s.path)); err != nil {
			errs = append(errs, fmt.Errorf("%v: %w", s, err))
		}
	}
	return result, errors.Join(errs...)
}

// assign parses a text, or a list of them, into the setting's field of a struct.
func (s setting) assign(into, value any) error {
	field := reflect.ValueOf(into).Elem().FieldByIndex(s.Index)
	text, _ := value.(string)
	if sets, isEdges := field.Addr().Interface().(*[]EdgeSet); isEdges {
		return assignEdges(sets, value)
	}
	if list, isList := value.([]string); isList {
		// An empty text is no value, but to drop an empty group would run them all.
		list = slices.DeleteFunc(slices.Clone(list), func(text string) bool { return text == "" && s.Name != "Group" })
		if len(list) > 0 {
			field.Set(reflect.ValueOf(list))
		}
		return nil
	}
	if field.Kind() != reflect.String && field.Kind() != reflect.Slice {
		text = strings.TrimSpace(text)
	}
	text = cmp.Or(text, s.Tag.Get("default"))
	if text == "" {
		return nil
	}
	if choices := strings.Fields(s.Tag.Get("oneof")); len(choices) > 0 {
		text = strings.ToLower(strings.TrimSpace(text))
		if yes, err := parseBool(text); err == nil && choices[0] == "yes" {
			text = "no"
			if yes {
				text = "yes"
			}
		}
		if !slices.Contains(choices, text) {
			return fmt.Errorf("%q is not one of %s", text, strings.Join(choices, ", "))
		}
	}
	parsed, err := parse(field.Interface(), text)
	if err == nil {
		field.Set(reflect.ValueOf(parsed))
	}
	return err
}

func assignEdges(sets *[]EdgeSet, value any) error {
	list, ok := value.([]map[string]any)
	if !ok && value != "" {
		return errors.New("it is a list that only the config file can hold")
	}
	settings := settingsOf(reflect.TypeFor[EdgeSet]())
	for i, texts := range list {
		var set EdgeSet
		for _, s := range settings {
			if err := s.assign(&set, texts[s.path]); err != nil {
				return fmt.Errorf("set %d: %s: %w", i+1, s.path, err)
			}
		}
		if set.Scale == 0 {
			return fmt.Errorf("set %d: scale must be above 0", i+1)
		}
		*sets = append(*sets, set)
	}
	return nil
}

// parse returns text as a value of the same type as like. No setting is negative.
func parse(like any, text string) (value any, err error) {
	var want string
	switch like.(type) {
	case string:
		return text, nil
	case []string:
		return []string{text}, nil
	case bool:
		return parseBool(text)
	case int:
		var n uint64
		n, err = strconv.ParseUint(text, 10, 31)
		value, want = int(n), "a whole number from 0 to 2147483647"
	case uint64:
		value, err = strconv.ParseUint(text, 10, 64)
		want = "a whole number of 0 or more"
	case float64:
		var x float64
		if x, err = strconv.ParseFloat(text, 64); !(x >= 0 && x <= math.MaxFloat64) {
			err = strconv.ErrRange
		}
		value, want = x, "a number of 0 or more, such as 0.5"
	case time.Duration:
		value, err = ParseDuration(text)
		want = "a duration such as 90s, 10m, 26h or 2d"
	case Window:
		value, err = parseWindow(text)
		want = "a length such as 26h, 90d, 3mo or 1y"
	case Bytes:
		value, err = parseBytes(text)
		want = "a size such as 512MiB or 1.5GB"
	}
	if err != nil || strings.HasPrefix(text, "-") {
		return nil, fmt.Errorf("%q is not %s", text, want)
	}
	return value, nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is not true or false", text)
}

// ParseDuration is time.ParseDuration, and also knows whole days.
func ParseDuration(text string) (time.Duration, error) {
	count, isDays := strings.CutSuffix(text, "d")
	if days, err := strconv.ParseUint(count, 10, 16); err == nil && isDays {
		return time.Duration(days) * 24 * time.Hour, nil
	}
	return time.ParseDuration(text)
}

// Bytes is an amount of memory.
type Bytes int64

func parseBytes(text string) (Bytes, error) {
	if strings.Contains(text, ",") { // the library would read 1,5GB as 15GB
		return 0, strconv.ErrSyntax
	}
	n, err := humanize.ParseBytes(text)
	return Bytes(min(n, 1<<60)), err
}

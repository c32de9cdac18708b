package counts

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
)

// tooLarge is where a count stops growing.
const tooLarge = math.MaxUint32 + 1

// leadingNumber returns the value of the digits that text starts with, and how
// many there are.
func leadingNumber(text []byte) (value uint64, digits int) {
	for ; digits < len(text) && text[digits]-'0' <= 9; digits++ {
		value = min(value*10+uint64(text[digits]-'0'), tooLarge)
	}
	return value, digits
}

func isDigits(text []byte) bool {
	_, digits := leadingNumber(text)
	return digits > 0 && digits == len(text)
}

// parseCount reads a whole number, however it is spelt: 100000, 1e+05, 1,5E+07
// or 12.0. Only in a table with commas between its cells is it known what a
// point or comma before three digits means.
func parseCount(cell []byte, separator byte) (uint64, error) {
	if count, digits := leadingNumber(cell); digits > 0 && digits == len(cell) {
		return count, nil
	}
	text := cell
	if separator == ',' && isGrouped(text, ',') {
		text = bytes.ReplaceAll(text, []byte(","), nil)
	} else if separator != ',' && (isGrouped(text, ',') || isGrouped(text, '.')) {
		return 0, fmt.Errorf("%.40q may be thousands or decimals; save the counts as plain whole numbers", cell)
	}
	count, ok := wholeValue(text)
	if !ok {
		return 0, fmt.Errorf("%.40q is not a count, which is a whole number from 0 up", cell)
	}
	return count, nil
}

// isGrouped reports whether text is digits with the mark before every three.
func isGrouped(text []byte, mark byte) bool {
	_, digits := leadingNumber(text)
	if digits == 0 || digits > 3 || text[0] == '0' {
		return false
	}
	for text = text[digits:]; len(text) >= 4 && text[0] == mark && isDigits(text[1:4]); {
		if text = text[4:]; len(text) == 0 {
			return true
		}
	}
	return false
}

// wholeValue works on the digits, as a float would round a fraction away.
func wholeValue(text []byte) (value uint64, ok bool) {
	exponent := 0
	if at := bytes.IndexAny(text, "eE"); at >= 0 {
		n, err := strconv.ParseInt(string(text[at+1:]), 10, 16)
		if err != nil {
			return 0, false
		}
		text, exponent = text[:at], int(n)
	}
	_, point := leadingNumber(text)
	digits := append(make([]byte, 0, 32), text[:point]...)
	if point < len(text) && (text[point] == '.' || text[point] == ',') {
		digits = append(digits, text[point+1:]...)
	} else if point < len(text) {
		return 0, false
	}
	point += exponent
	whole := max(0, min(point, len(digits)))
	if !isDigits(digits) || len(bytes.TrimLeft(digits[whole:], "0")) > 0 {
		return 0, false
	}
	value, _ = leadingNumber(digits[:whole])
	for range min(point-whole, 10) {
		value = min(value*10, tooLarge)
	}
	return value, true
}

package main

// peek fails, as macOS cannot look into a pipe without taking from it.
func peek(...int) (first string, ok bool) { return "", false }

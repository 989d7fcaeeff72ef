# SPDX-License-Identifier: GPL-2.0
#
# Turns a --help text into roff. Empty lines part it into blocks, and a block's
# first line says what it is: the usage, options, an example or prose.

function escaped(text,    out, i, c) {
	for (i = 1; i <= length(text); i++) {
		c = substr(text, i, 1)
		out = out (c == "\\" ? "\\e" : c == "-" ? "\\-" : c == "'" ? "\\(aq" : c)
	}
	return (out ~ /^\./ ? "\\&" : "") out
}

# Words in capitals stand for values. The others are typed as they are.
function styled(text,    out, word) {
	while (match(text, /[-A-Za-z0-9]+/)) {
		word = substr(text, RSTART, RLENGTH)
		out = out substr(text, 1, RSTART - 1) \
			(word ~ /[a-z]/ ? "\\fB" : "\\fI") escaped(word) "\\fR"
		text = substr(text, RSTART + RLENGTH)
	}
	return out text
}

function end_block() {
	if (block == "usage")
		print ".fi"
	if (block == "example")
		print ".EE"
	block = ""
}

/^$/ { end_block(); next }

!block {
	if (NR > 1 && !/^  --/)
		print ".PP"
	block = /^usage: / ? "usage" : /^  --/ ? "options" : /^ / ? "example" : "prose"
	if (block == "usage")
		print ".nf"
	if (block == "example")
		print ".EX"
}

block == "usage" { print styled(substr($0, length("usage: ") + 1)); next }

block == "example" { print escaped($0); next }

block == "options" && match($0, /^  --[-a-z0-9]+( [^ a-z]+)?( |$)/) {
	term = substr($0, 3, RLENGTH - 2)
	$0 = substr($0, RLENGTH + 1)
	sub(/ $/, "", term)
	print ".TP\n" styled(term)
}

{ sub(/^ +/, "") }

/./ { print escaped($0) }

END { end_block() }

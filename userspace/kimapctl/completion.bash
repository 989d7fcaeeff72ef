# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for kimapctl and kimapd. It knows no command or option: it reads
# them from the program's --help each time.

# _kimap_offer WORDS
_kimap_offer() {
	mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$1" -- "$cur")
}

# _kimap_value PLACEHOLDER [OPTION]
_kimap_value() {
	local port

	case $1:${2-} in
	FILE:* | SOURCE:* | PATH:*) _filedir ;;
	DIR:*) _filedir -d ;;
	GROUP:*) _kimap_offer "$(compgen -g)" ;;
	READER:*)
		for port in /dev/serial/by-id/* /dev/tty{USB,ACM,AMA}*; do
			[[ -e $port && $port == "$cur"* ]] && COMPREPLY+=("$port")
		done
		[[ ${#COMPREPLY[@]} == 0 && $cur == [./~]* ]] && _filedir
		_kimap_offer pcsc:
		;;
	*:--suite) _kimap_offer "$(grep -oE '\<(kimap|ntag|paper)[0-9]+' <<<"$help")" ;;
	esac
}

# _kimap_placeholder OPTION: prints the name of its value, if it takes one.
_kimap_placeholder() {
	[[ $1 == --* && $overview$'\n'$help =~ $'\n  '"$1 "([A-Z]+) ]] &&
		echo "${BASH_REMATCH[1]}"
}

# Prints each form of the usage on one line, without the program's name.
_kimap_forms() {
	awk '!NF { exit }
		{ sub(/^usage:/, "") }
		$1 ~ /^kimap(ctl|d)$/ { $1 = "\n" }
		{ printf " %s", $0 }
		END { print "" }' <<<"$help"
}

# _kimap_follow FORM: offers what comes next, if the words so far fit the form.
_kimap_follow() {
	local parts i

	read -ra parts < <(sed -E 's/--[-a-z0-9]+( [A-Z]+)?//g; s/[][|.]/ /g' <<<"$1")
	[[ $1 == *[a-z]* ]] || return
	for i in "${!typed[@]}"; do
		[[ ${parts[i]-} == [a-z]* && ${parts[i]} != "${typed[i]}" ]] && return
	done
	if [[ $cur == -* ]]; then
		_kimap_offer "$(grep -oE -- '--[-a-z0-9]+' <<<"$1")"
	elif [[ ${parts[${#typed[@]}]-} == [a-z]* ]]; then
		_kimap_offer "${parts[${#typed[@]}]}"
	else
		_kimap_value "${parts[${#typed[@]}]-}"
	fi
}

_kimap() {
	# shellcheck disable=SC2034 # _init_completion sets them all
	local cur prev words cword split
	local program=$1 overview help typed=() value form i

	_init_completion -s || return
	__expand_tilde_by_ref program
	overview=$("$program" --help 2>/dev/null) || return
	help=$overview

	for ((i = 1; i < cword; i++)); do
		if _kimap_placeholder "${words[i]}" >/dev/null; then
			((i++))
		elif [[ ${words[i]} != -?* ]]; then
			typed+=("${words[i]}")
			((${#typed[@]} > 1)) || help=$("$program" "${words[i]}" --help 2>/dev/null)
		fi
	done

	if value=$(_kimap_placeholder "$prev"); then
		_kimap_value "$value" "$prev"
		return
	fi
	if [[ $cur == -* ]]; then
		_kimap_offer "--help $(grep -oE '^  --[-a-z0-9]+' <<<"$overview")"
	elif ((${#typed[@]} == 0)); then
		_kimap_offer "$(awk '/^  [a-z]/ { print $1 }' <<<"$overview")"
	fi
	((${#typed[@]})) || return 0

	while read -r form; do
		_kimap_follow "$form"
	done < <(_kimap_forms)
	# Only the program itself has a version.
	for i in "${!COMPREPLY[@]}"; do
		[[ ${COMPREPLY[i]} != --version ]] || unset 'COMPREPLY[i]'
	done
}

complete -F _kimap kimapctl kimapd

# Bash completion for the obikmer programs. Flags and subcommands are read from
# --help; anything else is completed as a file name.
# shellcheck shell=bash

_obikmer() {
	local program=$1 word=$2 previous=$3 words='' commands
	[[ $program == \~/* ]] && program=$HOME/${program#\~/}
	local help=("$program")
	commands=$("$program" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p')
	if [[ -n $commands ]] && ((COMP_CWORD > 1)); then
		help+=("${COMP_WORDS[1]}")
	fi
	# Bash makes three words of --flag=value.
	[[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}

	case $previous in
	--compress) words='none gzip zstd' ;;
	--mode) words='count presence' ;;
	--layout) words='refs compact fingerprint' ;;
	*)
		if [[ $word == -* ]]; then
			words=$("${help[@]}" --help 2>/dev/null | sed -n 's/^  \(-., \)\{0,1\} \{0,4\}\(--[a-z][a-z0-9-]*\).*/\2/p')
		elif ((COMP_CWORD == 1)); then
			words=$commands
		fi
		;;
	esac
	COMPREPLY=()
	while IFS= read -r word; do
		COMPREPLY+=("$word")
	done < <(compgen -W "$words" -- "$word")
}

complete -o default -F _obikmer obk-{scatter,derep,quorum,compact,unitig,mphf,query,set,view,build}

# Bash completion for the obikmer programs. Each is asked for its subcommands,
# flags and their choices; anything else is completed as a file name.
# shellcheck shell=bash

_obikmer() {
	local program=$1 offer
	[[ $program == \~/* ]] && program=$HOME/${program#\~/}
	COMPREPLY=()
	while IFS= read -r offer; do
		COMPREPLY+=("$offer")
	done < <("$program" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}

complete -o default -F _obikmer obk obk-{build,query,set,view,graph,scatter,derep,quorum,compact,unitig,mphf}

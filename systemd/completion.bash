# shellcheck shell=bash
# Completion for waymark and waymarkd. It reads their --help, so it is never out of date.

_waymark() {
    local program=$1 word=$2 commands command typed=" ${COMP_WORDS[*]:1:COMP_CWORD-1} " choices=
    commands=$("$program" --help | sed -nE 's/^  ([a-z]+( [a-z]+)?)( .*)?$/\1/p')
    while read -r command; do
        [[ $typed == *" $command "* ]] && break
    done <<<"$commands"

    if [[ $word == -* ]]; then
        # shellcheck disable=SC2086 # a command may be two words
        choices=$("$program" $command --help | grep -oE '^  --[a-z-]+')
    elif [[ -z $command ]]; then
        choices=$(sed -n "s/^$3 //p" <<<"$commands")
        [[ -n $choices || $3 == -* ]] || choices=$(cut -d ' ' -f 1 <<<"$commands" | uniq)
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _waymark waymark waymarkd

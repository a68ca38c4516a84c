# shellcheck shell=bash
# Completion for aligate and aligate-site. It reads --help, so it knows every command and option.

_aligate_help() {
    "$@" --help 2>/dev/null
}

_aligate() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local command=("${COMP_WORDS[0]/#\~/$HOME}") help words=''
    help=$(_aligate_help "${command[@]}")
    while [[ $help == *'COMMAND [OPTIONS]'* ]] && ((${#command[@]} < COMP_CWORD)); do
        command+=("${COMP_WORDS[${#command[@]}]}")
        help=$(_aligate_help "${command[@]}")
    done

    if [[ $current == -* ]]; then
        words="--help $(grep -oE -- '--[a-z][a-z0-9-]+' <<<"$help" | sort -u)"
    elif [[ $help == *'COMMAND [OPTIONS]'* ]]; then
        words=$(sed -nE 's/^  ([a-z-]+) .*/\1/p' <<<"${help#*OPTIONS]}")
    elif [[ $previous == --layout ]]; then
        words='nena-z nena-z-height zunc 30w'
    elif [[ $previous == --*-unit ]]; then
        words='m ft us-ft'
    elif [[ $previous == --terrain-datum ]]; then
        words='navd88 prvd02 vivd09 egm96 wgs84 nad83'
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _aligate aligate aligate-site

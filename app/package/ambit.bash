# Bash completion for ambit. The flags are read from the program's own help.
_ambit() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
    COMPREPLY=()
    if [[ $before == --graphics || ($before == = && ${COMP_WORDS[COMP_CWORD - 2]} == --graphics) ]]; then
        word=${word#=}
        choices='auto braille blocks ascii sixel kitty'
    elif [[ $before == -c ]]; then
        choices=$("$1" -c help | sed -n 's/^  \([a-z]*\)  .*/\1/p')
    elif [[ $word == -* ]]; then
        choices="-c $("$1" --help | grep -o -e '^  --[a-z-]*=\?')"
    elif ((COMP_CWORD == 1)) && [[ -n $word && run == "$word"* && -z $(compgen -f -- "$word") ]]; then
        choices=run
    fi
    [[ -z $choices ]] || mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
}
complete -o default -F _ambit ambit

// Bash cuts words at = and : as well, so the script cuts the line itself, and trims each candidate to match.
const BASH = `_symbiont() {
  local line=\${COMP_LINE:0:COMP_POINT} words word candidate
  read -a words <<<"$line"
  [[ $line == *[[:space:]] ]] && words+=('')
  word=\${words[-1]}
  [[ \${words[0]##*/} == symbiont ]] && words=("\${words[@]:1}") || words[0]=\${words[0]##*/}
  local stem=\${word%"\${word##*[=:]}"}
  COMPREPLY=()
  while IFS= read -r candidate; do
    [[ $candidate == */ ]] && compopt -o nospace
    candidate=\${candidate:\${#stem}}
    COMPREPLY+=("$(printf %q "$candidate")")
  done < <(command symbiont completion --candidates -- "\${words[@]}" 2>/dev/null)
}
complete -o default -F _symbiont symbiont print initialize-queue start-queue stop-queue
`;

// In zsh, print is a builtin with its own completion.
const ZSH = `#compdef symbiont initialize-queue start-queue stop-queue
_symbiont() {
  local -a typed candidates
  typed=("\${(@Q)words[1,CURRENT]}")
  if [[ \${typed[1]:t} == symbiont ]]; then shift typed; else typed[1]=\${typed[1]:t}; fi
  candidates=(\${(f)"$(command symbiont completion --candidates -- "\${typed[@]}" 2>/dev/null)"})
  if (( $#candidates )); then
    compadd -M 'm:{a-zA-Z}={A-Za-z}' -- \${candidates:#*/}
    compadd -S '' -- \${(M)candidates:#*/}
  else
    compset -P '--[a-z-]#='
    _files
  fi
}
if [[ $funcstack[1] == _symbiont ]]; then
  _symbiont "$@"
else
  compdef _symbiont symbiont initialize-queue start-queue stop-queue
fi
`;

export const SHELL_SCRIPTS = { bash: BASH, zsh: ZSH };
